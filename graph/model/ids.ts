import { parse as parseUuid, v5 as uuidFromName } from 'uuid';
import { memoized } from '../util/memo.js';

// IDs are stored and compared across releases: nothing in this file may change its result.
// They hold only letters, digits, `-` and `_`, since UIs put them in URLs and CSS selectors.

const ID_NAMESPACE = parseUuid('3f1d6c52-9a0e-4b7d-8c21-5e64b0a7d913');
const utf8 = new TextEncoder();

function digest(...parts: readonly (string | undefined)[]): string {
  return uuidFromName(utf8.encode(JSON.stringify(parts)), ID_NAMESPACE)
    .replaceAll('-', '')
    .slice(0, 20);
}

const MOST_REMEMBERED = 10_000;
let remembered = 0;
const hostDigests = new Map<string, Map<string, string>>();

/** Matchers and rules ask for the IDs of the same few hosts over and over. */
function hostDigest(site: string, host: string): string {
  const known = hostDigests.get(site)?.get(host);
  if (known !== undefined) return known;
  if (++remembered > MOST_REMEMBERED) {
    remembered = 0;
    hostDigests.clear();
  }
  const made = digest(site, host);
  hostDigests.set(site, (hostDigests.get(site) ?? new Map<string, string>()).set(host, made));
  return made;
}

function escaped(text: string): string {
  return text.replace(/[^A-Za-z0-9]/g, (character) => {
    const code = character.charCodeAt(0);
    return code < 0x100
      ? `_${code.toString(16).padStart(2, '0')}`
      : `_u${code.toString(16).padStart(4, '0')}`;
  });
}

export function hostId(site: string, host: string): string {
  return `host-${hostDigest(site, host)}`;
}

export function clusterId(site: string): string {
  return `cluster-${digest(site)}`;
}

/** A Kubernetes node has its host's name. */
export function clusterNodeId(site: string, name: string): string {
  return `node-${hostDigest(site, name)}`;
}

export function podId(site: string, uid: string): string {
  return `pod-${digest(site, uid)}`;
}

export interface NamespaceIdentity {
  readonly namedBy: 'pod' | 'mount' | 'hostname';
  readonly name: string;
  /** Tells apart namespaces that are otherwise alike. */
  readonly qualifier?: string | undefined;
}

export function netnsId(host: string, { namedBy, name, qualifier }: NamespaceIdentity): string {
  return `netns-${digest(host, namedBy, name, qualifier)}`;
}

export interface VppIdentity {
  /** The ID of the host, or of a namespace that has a name of its own. */
  readonly scope: string;
  readonly podUid?: string | undefined;
  readonly hostname: string;
  readonly socketPath: string;
  /** Tells apart VPPs that are otherwise alike. */
  readonly qualifier?: string | undefined;
}

export function vppId({ scope, podUid, hostname, socketPath, qualifier }: VppIdentity): string {
  return `vpp-${digest(scope, podUid, podUid === undefined ? hostname : undefined, socketPath, qualifier)}`;
}

/** The command line tells apart the programs of one namespace, and survives their restart. */
export function processId(owner: string, commandLine: string): string {
  return `process-${digest(owner, commandLine)}`;
}

/** A node that no source reports goes by what the watched ports say of it, such as LLDP's chassis ID. */
export function unwatchedId(type: string, ...parts: readonly string[]): string {
  return `${escaped(type)}-${digest(...parts)}`;
}

/** The ID starts with its owner's, which lets the store move a sidecar's nodes under an agent's VPP. */
export function childId(owner: string, kind: string, name: string): string {
  return `${owner}-${escaped(kind)}-${escaped(name)}`;
}

/** Keyed by name: VPP and the kernel hand a freed index to a later interface. */
export function interfaceId(owner: string, name: string): string {
  return childId(owner, 'if', name);
}

/** Undefined for an ID that `interfaceId` did not make. */
export function ownerOfInterface(id: string): string | undefined {
  const end = id.lastIndexOf('-') - '-if'.length;
  return end > 0 && id.startsWith('-if', end) ? id.slice(0, end) : undefined;
}

/** Keyed by the child alone, so that sources which disagree on the owner still give it one. */
export function ownershipId(child: string): string {
  return `owner--${child}`;
}

export const edgeIdPrefix = memoized((type) => `${escaped(type)}--`);

export function edgeId(type: string, parent: string, child: string): string {
  return `${edgeIdPrefix(type)}${parent}--${child}`;
}

/** The ID of a chain, finding or mute. `parts` must identify it, and must not depend on its state. */
export function recordId(kind: 'chain' | 'finding' | 'mute', parts: readonly (string | undefined)[]): string {
  return `${kind}-${digest(...parts)}`;
}
