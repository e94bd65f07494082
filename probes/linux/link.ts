import { canonicalAddress, reachOf } from '../../graph/util/addresses.js';
import { layer2, ownership } from '../../graph/model/facts.js';
import { interfaceId } from '../../graph/model/ids.js';
import type { Facts, Metadata } from '../../graph/model/elements.js';
import type { Neighbour } from '../../graph/model/forwarding.js';

export interface KernelVxlan {
  readonly vni: number | undefined;
  readonly local: string | undefined;
  readonly remote: string | undefined;
  /** The kernel listens on the port that it sends to. */
  readonly port: number | undefined;
}

export interface LinuxLink {
  readonly index: number;
  readonly name: string;
  readonly kind?: string | undefined;
  readonly mac?: string | undefined;
  readonly mtu?: number | undefined;
  readonly adminUp: boolean;
  readonly linkUp: boolean;
  /** The link's addresses, with prefix lengths. */
  readonly addresses: readonly string[];
  readonly alias?: string | undefined;
  readonly masterIndex?: number | undefined;
  /** The index of a veth's peer, or of the link that this one is stacked on. */
  readonly lowerIndex?: number | undefined;
  /** The nsid of the namespace that holds the lower link or a tunnel's socket, if that is another namespace. */
  readonly lowerNsid?: number | undefined;
  readonly vxlan?: KernelVxlan | undefined;
  /** The settings of a Geneve, IPIP or GRE link. */
  readonly tunnel?: Metadata | undefined;
  readonly hasXdpProgram?: boolean | undefined;
  readonly vlan?: number | undefined;
  readonly filtersVlans?: boolean | undefined;
  /** True for an isolated bridge port, which cannot reach other isolated ports. */
  readonly isIsolated?: boolean | undefined;
}

export interface StaticNeighbours {
  readonly listed: readonly Neighbour[];
  readonly count: number;
}

export interface LinkedNamespace {
  readonly id: string;
  readonly mountName?: string | undefined;
  readonly links: readonly LinuxLink[];
  /** The key is a link's index. */
  readonly staticNeighbours?: ReadonlyMap<number, StaticNeighbours>;
  readonly learnedNeighbours?: ReadonlyMap<number, readonly Neighbour[]>;
  /** The UDP ports of the kernel's own tunnels. They are read only while a WireGuard link is up. */
  readonly tunnelPorts?: readonly number[];
}

const LOOPBACK_INDEX = 1;
/** With more ports than this, a port is no evidence of a WireGuard link. */
const MAX_WIREGUARD_PORTS = 64;

export function isListeningWireguard({ kind, adminUp }: LinuxLink): boolean {
  return kind === 'wireguard' && adminUp;
}

function usableAddresses({ links }: LinkedNamespace): string[] {
  const addresses = links
    .flatMap((link) => link.addresses)
    .flatMap((prefix) => canonicalAddress(prefix) ?? []);
  return [...new Set(addresses)]
    .filter((address) => reachOf(address) !== 'namespace' && !address.startsWith('fe80:'))
    .sort();
}

function nonEmpty<Item>(list: readonly Item[]): readonly Item[] | undefined {
  return list.length > 0 ? list : undefined;
}

/** The kernel does not tell which socket is a WireGuard link's, so these are all that could be. */
function wireguardPorts({ links, tunnelPorts = [] }: LinkedNamespace): readonly number[] {
  const taken = new Set(links.map(({ vxlan, tunnel }) => vxlan?.port ?? tunnel?.SourcePort));
  const ports = tunnelPorts.filter((port) => !taken.has(port));
  return ports.length > MAX_WIREGUARD_PORTS ? [] : ports;
}

function tunnelOf(
  { vxlan, tunnel }: LinuxLink,
  own: LinkedNamespace,
  ports: readonly number[],
): Metadata | undefined {
  if (ports.length === 1 && own.links.filter(isListeningWireguard).length === 1)
    return { SourcePort: ports[0] };
  if (!vxlan) return tunnel;
  return {
    VNI: vxlan.vni,
    Source: vxlan.local,
    Destination: vxlan.remote,
    SourcePort: vxlan.port,
    DestinationPort: vxlan.port,
  };
}

function linkMetadata(link: LinuxLink, own: LinkedNamespace, lower: LinkedNamespace | undefined): Metadata {
  const { kind, addresses } = link;
  const ports = isListeningWireguard(link) ? wireguardPorts(own) : [];
  const Tunnel = tunnelOf(link, own, ports);
  const hasNoSource = ports.length > 0 || (Tunnel?.Destination !== undefined && Tunnel.Source === undefined);
  const { listed = [], count = 0 } = own.staticNeighbours?.get(link.index) ?? {};
  return {
    Type: kind ?? 'device',
    Name: link.name,
    Driver: kind,
    IfIndex: link.index,
    MAC: link.mac,
    MTU: link.mtu,
    State: link.adminUp && link.linkUp ? 'UP' : 'DOWN',
    AdminState: link.adminUp ? 'UP' : 'DOWN',
    IPV4: nonEmpty(addresses.filter((address) => !address.includes(':'))),
    IPV6: nonEmpty(addresses.filter((address) => address.includes(':'))),
    Alias: link.alias,
    MasterIndex: link.masterIndex,
    PeerIfIndex: kind === 'veth' ? link.lowerIndex : undefined,
    Vlan: link.vlan,
    VlanFiltering: link.filtersVlans === true || undefined,
    Tunnel,
    StaticNeighbours: nonEmpty(listed),
    StaticNeighbourCount: count > listed.length ? count : undefined,
    Evidence: {
      // This tells a namespace that has no static neighbours from one whose agent does not read them.
      ReadsNeighbours: (link.index === LOOPBACK_INDEX && own.staticNeighbours !== undefined) || undefined,
      LearnedNeighbours: own.learnedNeighbours?.get(link.index),
      Netns: own.id,
      NetnsName: kind === 'tun' ? own.mountName : undefined,
      PeerNetns: kind === 'veth' ? lower?.id : undefined,
      LocalAddresses: hasNoSource && lower ? usableAddresses(lower) : undefined,
      TunnelPorts: nonEmpty(ports),
    },
  };
}

/** `namespaceAt` resolves an nsid of this namespace, and returns undefined for a namespace that is not watched. */
export function linkFacts(
  own: LinkedNamespace,
  namespaceAt: (nsid: number) => LinkedNamespace | undefined,
): Facts {
  const idOf = (link: LinuxLink): string => interfaceId(own.id, link.name);
  const byIndex = new Map(own.links.map((link) => [link.index, link]));
  const memberships = own.links.flatMap((link) => {
    const master = link.masterIndex === undefined ? undefined : byIndex.get(link.masterIndex);
    return master?.kind === 'bridge' || master?.kind === 'bond'
      ? [layer2(master.kind, idOf(master), idOf(link), link.isIsolated ? { SplitHorizonGroup: 1 } : {})]
      : [];
  });
  const lowerOf = ({ lowerNsid }: LinuxLink): LinkedNamespace | undefined =>
    lowerNsid === undefined ? own : namespaceAt(lowerNsid);
  const vlans = own.links.flatMap((link) => {
    const lower = link.vlan === undefined ? undefined : lowerOf(link);
    const parent = lower?.links.find(({ index }) => index === link.lowerIndex);
    return lower && parent ? [layer2('vlan', interfaceId(lower.id, parent.name), idOf(link))] : [];
  });
  return {
    nodes: own.links.map((link) => ({ id: idOf(link), metadata: linkMetadata(link, own, lowerOf(link)) })),
    edges: [...own.links.map((link) => ownership(own.id, idOf(link))), ...memberships, ...vlans],
  };
}
