import type { Dice } from '../dice.js';
import type { Family, Subnet } from './addresses.js';

/** It leaves room for the largest encapsulation within the underlay's MTU. */
export const OVERLAY_MTU = 1360;
export const UNDERLAY_MTU = 1500;

/** A set of namespaces. No agent watches a `switch`. */
export class Box {
  readonly shell: string[] = [];
  readonly cli: string[] = [];
  /** Shell commands that need the links that its VPP makes. */
  readonly lateShell: string[] = [];
  readonly #counters = new Map<string, number>();

  constructor(
    readonly name: string,
    readonly kind: 'host' | 'switch' | 'pod' | 'vpp',
    readonly host?: Box,
    readonly sharesHostNetwork = false,
  ) {}

  /** The box whose network namespace has this box's Linux links. */
  get kernel(): Box {
    return this.sharesHostNetwork ? this.host! : this;
  }

  /** Counts from 0, as VPP numbers its ACLs and Geneve tunnels. */
  next(thing: string): number {
    const index = this.#counters.get(thing) ?? 0;
    this.#counters.set(thing, index + 1);
    return index;
  }
}

export interface Link {
  readonly box: Box;
  readonly name: string;
}

export type Pair<T> = readonly [T, T];
export type Veth = Pair<Link>;

export interface Port {
  readonly box: Box;
  readonly name: string;
  readonly kind: 'linux' | 'af_packet' | 'af_xdp' | 'bond' | 'memif' | 'tunnel' | 'subinterface' | 'bvi';
  readonly mac?: string;
  /** The commands that make and delete it, in a VPP. */
  readonly create?: string;
  readonly remove?: string;
  /** Of an af_packet or af_xdp. */
  readonly link?: Link;
  /** Of a bond. */
  readonly members?: readonly Port[];
}

export interface Tags {
  readonly type: 'dot1q' | 'dot1ad';
  readonly ids: readonly number[];
}

/** What joins two hosts, other than a tunnel. A `segment` is a switch that no agent watches. */
export type Medium = 'cable' | 'bond' | 'segment';

export interface Wire {
  readonly ends: Pair<Port>;
  readonly carries: 'ethernet' | 'ip';
  readonly veth?: Veth;
  readonly medium?: Medium;
  /** The ports of the unwatched switch that the wire crosses. */
  readonly switchPorts?: readonly Port[];
  tags?: Tags;
}

export interface Route {
  readonly box: Box;
  readonly table: number;
  readonly prefix: string;
  readonly via: string;
}

export type TunnelKind =
  'vxlan' | 'geneve' | 'gre-teb' | 'gtpu-l2' | 'gtpu' | 'gre' | 'ipip' | 'ipsec' | 'ipip-ipsec' | 'wireguard';

export interface TunnelEnd {
  readonly box: Box;
  readonly underlay: Port;
  readonly source: string;
  /** The loopback that has the source address, if the underlay port does not. */
  readonly loopback?: string;
  readonly table: number;
  /** To the far end, unless that is on the underlay port's subnet. */
  readonly route?: Route;
}

export interface Underlay {
  readonly family: Family;
  readonly ends: Pair<TunnelEnd>;
  readonly wires: readonly Wire[];
  readonly transit?: Box;
  readonly transitRoutes: readonly Route[];
}

export interface Tunnel extends Underlay {
  readonly kind: TunnelKind;
  readonly ports: Pair<Port>;
}

/** An interface that takes part in IP. */
export interface Gateway {
  readonly port: Port;
  readonly address: string;
  readonly subnet: Subnet;
  readonly table: number;
  /** The loopback whose address it borrows. */
  readonly lender?: string;
  hasStaticNeighbour?: boolean;
}

/** What lies between two neighbours in IP. */
export interface Segment {
  readonly subnet: Subnet;
  readonly isEthernet: boolean;
  readonly ends: Gateway[];
  readonly switches: Switch[];
}

/** A bridge domain or a pair of L2 cross-connects. The first port is the one towards the client. */
export interface Switch {
  readonly box: Box;
  readonly ports: Pair<Port>;
  readonly segment: Segment;
  readonly bridge?: number;
  readonly sparePort?: Port;
}

export interface Rewrite {
  readonly port: Port;
  readonly operation: string;
  readonly segment: Segment;
}

/** One direction of a router or L3 cross-connect. */
export interface Turn {
  readonly from: Gateway;
  readonly to: Gateway;
  readonly previous: Gateway;
  readonly next: Gateway;
  /** As the packet leaves. */
  readonly destination: string;
  readonly source: string;
  /** It is absent where the destination is attached, or ABF or an L3 cross-connect does its work. */
  route?: Route;
}

export interface Router {
  readonly box: Box;
  readonly isCrossConnect: boolean;
  readonly forward: Turn;
  readonly back: Turn;
  hasDefaultRoute?: boolean;
  hasUrpf?: boolean;
  abf?: { readonly attachment: string };
}

/** One direction of an MPLS or SRv6 path over neighbouring routers. */
export interface SteeredPath {
  readonly kind: 'mpls' | 'srv6';
  readonly head: Box;
  /** The routers after the head. */
  readonly hops: readonly {
    readonly sender: Box;
    /** The sender's route that has the out-label, or that leads to the SID. It may be a local label's. */
    readonly route: string;
    readonly ingress: Port;
    /** The local label or SID. */
    readonly id: string;
    /** The command that makes it. */
    readonly create: string;
  }[];
}

/** A pod's gateway that is a virtual address. */
export interface VrrpGroup {
  readonly pod: Box;
  readonly master: Port;
  /** It has no route to the other pod. */
  readonly backup?: Port;
  /** The switch's port to the backup. */
  readonly backupSwitchPort?: Port;
  /** How commands name the virtual router, after its interface. */
  readonly id: string;
}

export interface LinuxPair {
  readonly gateway: Gateway;
  readonly tap: string;
}

export interface Nat {
  readonly box: Box;
  /** `nat44` or `nat44 ei`. */
  readonly cli: string;
  readonly mode: 'pool' | 'interface' | 'static' | 'inbound' | 'output';
  readonly inside: Port;
  readonly outside: Port;
  /** The command that gives it its address or mapping. */
  readonly translation: string;
}

export interface Pod {
  readonly box: Box;
  readonly gateway: Gateway;
  readonly neighbour: Gateway;
  /** The other pod's address, as this one sees it. */
  readonly remote: string;
  readonly route?: string;
}

/** A network as it is to be built, and what its faults need to know about it. */
export class Network {
  readonly boxes: Box[] = [];
  readonly veths: Veth[] = [];
  /** Those of the row, without the underlays. */
  readonly wires: Wire[] = [];
  readonly tunnels: Tunnel[] = [];
  readonly segments: Segment[] = [];
  readonly switches: Switch[] = [];
  readonly subinterfaces: { readonly port: Port; readonly peer: Box; readonly tags: Tags }[] = [];
  readonly rewrites: Rewrite[] = [];
  readonly routers: Router[] = [];
  /** The client, then the server. */
  readonly pods: Pod[] = [];
  readonly reflectors: { readonly port: Port; readonly acl: number }[] = [];
  /** The ports that have an ACL, or that must get none. */
  readonly filtered = new Set<Port>();
  readonly summary: string[] = [];
  readonly steeredPaths: SteeredPath[] = [];
  readonly linuxPairs: LinuxPair[] = [];
  nat?: Nat;
  vrrp?: VrrpGroup;
  readonly family: Family;
  /** Of the ping's IP packets. */
  readonly size: number;
  #serial = 0;

  constructor(readonly dice: Dice) {
    this.family = dice.pick([4, 4, 6]);
    this.size = dice.pick([104, 104, 1340]);
  }

  /** The address that the client pings. */
  get target(): string {
    return this.pods[0]!.remote;
  }

  add(...args: ConstructorParameters<typeof Box>): Box {
    const box = new Box(...args);
    this.boxes.push(box);
    return box;
  }

  /** A number that nothing else in this network has. */
  serial(): number {
    return ++this.#serial;
  }

  mac(): string {
    return `02:fe:00:00:00:${this.serial().toString(16).padStart(2, '0')}`;
  }
}

export const bothWays = <T>([left, right]: Pair<T>): Pair<T>[] => [
  [left, right],
  [right, left],
];

export const mapPair = <T, U>([left, right]: Pair<T>, make: (near: T, far: T, side: 0 | 1) => U): Pair<U> => [
  make(left, right, 0),
  make(right, left, 1),
];
