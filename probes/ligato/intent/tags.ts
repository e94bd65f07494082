import type { JsonObject } from '../../../graph/index.js';

// How the agent's names show in VPP.

export const INTERFACE_PREFIX = 'config/vpp/v2/interfaces/';

const TAG_BYTES = 63;
const UNTAGGED = 'UNTAGGED-';

/** The tag of a bridge domain. An interface's is its whole name, since the agent refuses a longer one. */
export function tagOf(name: string): string {
  return name.slice(0, new TextEncoder().encodeInto(name, new Uint8Array(TAG_BYTES)).read);
}

/** Set for the interfaces that go by VPP's own name: physical ones, and those that the agent did not make. */
export function vppNameOf(name: string, value: JsonObject | undefined): string | undefined {
  if (name.startsWith(UNTAGGED)) return name.slice(UNTAGGED.length);
  return value?.type === 'DPDK' ? name : undefined;
}
