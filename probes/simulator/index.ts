export type { SimulatedContainer } from './container.js';
export { SimulatedHost, type SimulatedHostOptions } from './host.js';
export type { SimulatedKernel, SimulatedNamespace } from './kernel.js';
export type { Release } from './releases.js';
export type { Device, Settings, SimulatedInterface, VppState } from './state.js';
export { type Interception, SimulatedVpp, type SimulatedVppOptions } from './vpp.js';
