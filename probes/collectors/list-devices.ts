import type { VppCollector } from '../plugin/index.js';
import { afXdpCollector } from './af-xdp.js';
import { gtpuCollector } from './gtpu.js';
import { vhostUserCollector } from './vhost-user.js';

export const DEVICE_COLLECTORS: readonly VppCollector[] = [gtpuCollector, vhostUserCollector, afXdpCollector];
