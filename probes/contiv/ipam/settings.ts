import type { Address, Range } from './numbers.js';

/** A configuration that cannot be read, or cannot work. The message names the key. */
export class IpamError extends Error {
  readonly code = 'BAD_IPAM';
}

export interface Pool extends Range {
  /** The configuration key and value that define the pool, as the user wrote them. */
  readonly origin: string;
}

/** A pool that is split into one subnet for each node. */
export interface SplitPool extends Pool {
  readonly nodeLength: number;
}

export const SID_DEFAULTS = {
  servicePolicyBSID: '8fff::/16',
  servicePodLocalSID: '9300::/16',
  serviceHostLocalSID: '9300::/16',
  serviceNodeLocalSID: '9000::/16',
  nodeToNodePodLocalSID: '9501::/16',
  nodeToNodeHostLocalSID: '9500::/16',
  nodeToNodePodPolicySID: '8501::/16',
  nodeToNodeHostPolicySID: '8500::/16',
  sfcPolicyBSID: '8eee::/16',
  sfcServiceFunctionSID: '9600::/16',
  sfcEndLocalSID: '9310::/16',
} as const;

export type SidKind = keyof typeof SID_DEFAULTS;

export interface SidSettings {
  prefixOf(kind: SidKind): Range;
  /** How many bits of a service function's SID name its chain. */
  readonly chainBits: number;
}

/** An entry of `nodeConfig`. */
export interface NodeSettings {
  readonly name: string;
  readonly address: Address | undefined;
  readonly usesDhcp: boolean;
  readonly stealsNic: boolean;
  readonly gateway: Address | undefined;
  readonly otherAddresses: readonly Address[];
}

export const TRANSPORTS = ['vxlan', 'nooverlay', 'srv6'] as const;

/** The effective settings, after defaults are filled in and `contivCIDR` is split. */
export interface IpamSettings {
  readonly pods: SplitPool;
  readonly hosts: SplitPool;
  readonly nodes: Pool | undefined;
  readonly vxlan: Pool;
  readonly services: Pool;
  /** Up to 2.0, VPP's end of each pod's interface has an address of its own. */
  readonly podInterfaces: Pool | undefined;
  readonly gateway: Address | undefined;
  readonly usesDhcp: boolean;
  readonly stealsNic: boolean;
  /** True if Kubernetes, not Contiv, gives each node its pod subnet. */
  readonly isExternal: boolean;
  readonly transport: (typeof TRANSPORTS)[number];
  readonly sids: SidSettings;
  readonly perNode: readonly NodeSettings[];
}
