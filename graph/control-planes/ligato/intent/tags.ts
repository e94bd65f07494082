import type { JsonObject } from '../../../plugin/index.js';

// These helpers map the agent's logical names to tags and names in VPP.

export const INTERFACE_PREFIX = 'config/vpp/v2/interfaces/';

const TAG_BYTES = 63;
const UNTAGGED = 'UNTAGGED-';

/**
 * Returns a bridge domain's tag, which is its name truncated to fit. An interface's tag is its whole name, because the
 * agent refuses a longer one.
 */
export function tagOf(name: string): string {
  return name.slice(0, new TextEncoder().encodeInto(name, new Uint8Array(TAG_BYTES)).read);
}

/**
 * Returns VPP's own name for the interfaces that are identified by it: physical ones, and those that the agent did not
 * create.
 */
export function vppNameOf(name: string, value: JsonObject | undefined): string | undefined {
  if (name.startsWith(UNTAGGED)) return name.slice(UNTAGGED.length);
  return value?.type === 'DPDK' ? name : undefined;
}
