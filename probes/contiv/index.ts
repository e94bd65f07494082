import { contiv } from '../../graph/control-planes/contiv/index.js';
import type { GivenEndpoint, Plugin } from '../index.js';
import { contivCollector } from './collector.js';
import { contivProbe } from './probe.js';

export { type Configuration, parseConfiguration } from './ipam/config-text.js';
export { type Address, parseHost } from './ipam/numbers.js';
export { ADDRESS_ROLES, type AddressOwner, ownerOfAddress } from './ipam/owner.js';
export { type NodePlan, nodePlan, plannedUplink } from './ipam/plan.js';
export { IpamError, type IpamSettings } from './ipam/settings.js';
export { chainBsid, chainEndSid, chainFunctionSid, hostServiceSid, serviceBsid, sidOf } from './ipam/sids.js';
export { contivProbe };

/** Register this plugin after the built-in ones, because its collector reads their facts. */
export function contivPlugin(given: readonly GivenEndpoint[] = []): Plugin {
  return { ...contiv, probes: [contivProbe(given)], collectors: [contivCollector] };
}
