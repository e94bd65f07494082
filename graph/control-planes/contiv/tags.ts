// Contiv's agent gives each interface its logical name as a tag, cut at 63 bytes.

export type Role =
  | 'pod'
  | 'pod-custom'
  | 'pod-stack'
  | 'pod-gateway'
  | 'uplink'
  | 'host-interconnect'
  | 'mesh-bvi'
  | 'mesh-bridge'
  | 'mesh-tunnel'
  | 'chain-tunnel';

export type Wiring = 'tap' | 'veth' | 'memif' | 'tcp-stack';

export type Meaning = Readonly<{
  Role: Role;
  Wiring?: Wiring;
  /** A prefix of the ID of the pod's sandbox container. */
  Sandbox?: string | undefined;
  /** A custom interface's name in its pod. */
  Interface?: string | undefined;
  Network?: string | undefined;
  PeerNodeID?: number;
}>;

export const DEFAULT_NETWORK = 'default';
export const NIC_STAND_IN = 'loopbackNIC';

interface Pattern {
  readonly tag: RegExp;
  /** The node types that can carry this tag. VPP 19.08 does not distinguish a loopback from a NIC. */
  readonly types: readonly string[];
  mean(groups: Readonly<Record<string, string | undefined>>): Meaning;
}

const LOOPBACK = ['loopback', 'interface'];

function ofPod(Wiring: Wiring): Pattern['mean'] {
  return ({ name, id }) => ({
    Role: name === undefined ? 'pod' : 'pod-custom',
    Wiring,
    Sandbox: id,
    Interface: name,
  });
}

function inNetwork(Role: Role): Pattern['mean'] {
  return ({ network = DEFAULT_NETWORK, peer }) => ({
    Role,
    Network: network,
    ...(peer !== undefined && { PeerNodeID: Number(peer) }),
  });
}

const PATTERNS: readonly Pattern[] = [
  { tag: /^tap-vpp2$/, types: ['tap'], mean: () => ({ Role: 'host-interconnect', Wiring: 'tap' }) },
  {
    tag: /^afpacket-vpp2$/,
    types: ['af_packet'],
    mean: () => ({ Role: 'host-interconnect', Wiring: 'veth' }),
  },
  { tag: /^vpp-tap-(?:(?<name>.+)-)?(?<id>[^-]+)$/, types: ['tap'], mean: ofPod('tap') },
  { tag: /^afpacketveth2-(?:(?<name>.+)-)?(?<id>[^-]+)$/, types: ['af_packet'], mean: ofPod('veth') },
  { tag: /^memif-(?<name>.+)-(?<id>[0-9a-f]{12,})$/, types: ['memif'], mean: ofPod('memif') },
  // The next three patterns are from Contiv 2.0 and earlier. In 1.x a tap could use VPP's first tap driver, which has
  // no collector.
  { tag: /^tap(?<id>[0-9a-f]{12,15})$/, types: ['tap', 'interface'], mean: ofPod('tap') },
  { tag: /^afpacket(?<id>[0-9a-f]{12,})$/, types: ['af_packet'], mean: ofPod('veth') },
  {
    tag: /^loop(?<id>[0-9a-f]{12,})$/,
    types: LOOPBACK,
    mean: ({ id }) => ({ Role: 'pod-stack', Wiring: 'tcp-stack', Sandbox: id }),
  },
  { tag: /^podGwLoop(?:-(?<network>.+))?$/, types: LOOPBACK, mean: inNetwork('pod-gateway') },
  { tag: /^vxlanBVI(?:-(?<network>.+))?$/, types: [...LOOPBACK, 'bvi'], mean: inNetwork('mesh-bvi') },
  { tag: /^vxlanBD(?:-(?<network>.+))?$/, types: ['bridgedomain'], mean: inNetwork('mesh-bridge') },
  { tag: /^(vxlan-)?sfc-./, types: ['vxlan'], mean: () => ({ Role: 'chain-tunnel' }) },
  { tag: /^vxlan(?:-(?<network>.+)-)?(?<peer>\d{1,10})$/, types: ['vxlan'], mean: inNetwork('mesh-tunnel') },
];

/** Interprets a tag. If `type` is omitted, only the tag is matched. */
export function meaningOf(tag: string, type?: string): Meaning | undefined {
  const pattern = PATTERNS.find(
    (each) => each.tag.test(tag) && (type === undefined || each.types.includes(type)),
  );
  return pattern?.mean(pattern.tag.exec(tag)?.groups ?? {});
}

/** Compares by prefix, because different tags truncate the same sandbox ID to different lengths. */
export function isSameSandbox(a: string | undefined, b: string | undefined): boolean {
  return a !== undefined && b !== undefined && (a.startsWith(b) || b.startsWith(a));
}

/**
 * Reads the node ID from the MAC of the mesh's BVI or of the host interconnect. Up to 2.0, a BVI whose node ID was
 * below 256 used the pattern's second form.
 */
export function nodeIdIn(mac: string | undefined): number | undefined {
  const [, wide, narrow] = /^(?:(?:12:2b|34:3c)((?::..){4})|1a:2b:3c:4d:5e:(..))$/.exec(mac ?? '') ?? [];
  return Number.parseInt((wide ?? narrow ?? '').replaceAll(':', ''), 16) || undefined;
}

/** Up to Contiv 2.0, the tag's prefix included `/vpp`. */
export function ruleTableOf(tag: string): 'local' | 'global' | 'reflective' | undefined {
  const name = /^contiv(?:\/vpp)?-policy-(.+)$/.exec(tag)?.[1];
  if (name === undefined) return undefined;
  return name === 'NODE-GLOBAL' ? 'global' : name === 'REFLECTION' ? 'reflective' : 'local';
}
