import { textOf } from '../util/json.js';
import type { GraphEdge, GraphNode } from './elements.js';

/** The part of a `Traversal` that a kind's traits may read. */
export interface Neighbours {
  find(index: 'Type', key: string): GraphNode[];
  owner(node: GraphNode): GraphNode | undefined;
  children(node: GraphNode): GraphNode[];
  links(node: GraphNode): { readonly edge: GraphEdge; readonly far: GraphNode }[];
}

/** A tunnel's outer packet, as an ACL on the underlay sees it. */
export interface OuterPacket {
  readonly protocol: number;
  readonly port?: number | undefined;
  readonly sourcePort?: number | 'any' | undefined;
}

/** A packet that comes out of a tunnel. */
export interface Arrival {
  readonly peer: GraphNode;
  /** The inner packet's source address, if that is known. */
  readonly source: string | undefined;
  /** The receiving end is in a bridge, or has an L2 cross-connect. */
  readonly isSwitched: boolean;
}

/** Why `path` does not pass a packet. */
export interface Objection {
  readonly verdict: 'DROP' | 'UNKNOWN';
  readonly note: string;
  /** The code of the finding that reports this fault, if there is one. */
  readonly code?: string | undefined;
}

/** What a tunnel is given to carry. */
export type Payload = 'ethernet' | 'ipv4' | 'ipv6';

/** What a tunnel does to a packet. */
export interface TunnelTraits {
  /** The bytes that the tunnel adds, not counting the outer IP header and IPsec. */
  overheadBytes(tunnel: GraphNode): number;
  /** Describes the outer packet. Without this, `path` cannot evaluate the ACLs of the underlay. */
  outerPacket?(tunnel: GraphNode, direction: 'in' | 'out', isIpv6Inside: boolean): OuterPacket;
  /** Whether a packet for `destination` goes to this peer. By default it does. */
  sendsTo?(tunnel: GraphNode, peer: GraphNode, destination: string): boolean;
  /**
   * Says why a tunnel that has no link drops every packet, if that is certain. `candidates` are the tunnels of its kind
   * in the VPP that its outer packet comes to, where those are known.
   */
  explainUnlinked?(tunnel: GraphNode, candidates: readonly GraphNode[] | undefined): string | undefined;
  /** True if VPP fragments its outer IPv6 packets, as it does all of IPsec's. */
  readonly fragmentsIpv6?: boolean;
  /** True if VPP goes on switching frames through it while it is admin-down. */
  readonly ignoresAdminState?: boolean;
  /** False if its `TxPackets` stands still while it sends. */
  countsSent?(tunnel: GraphNode): boolean;
  /** Returns nothing if the packet passes. */
  judgeArrival?(tunnel: GraphNode, arrival: Arrival): Objection | undefined;
  /** Returns nothing if the tunnel takes this sort of payload from its peer. */
  judgePayload?(tunnel: GraphNode, peer: GraphNode, payload: Payload): Objection | undefined;
  /** Says what `path` takes for granted of a tunnel and its peer, because it is not read. */
  assumes?(tunnel: GraphNode, peer: GraphNode, label: (end: GraphNode) => string): string | undefined;
  /** True if the tunnel may have peers that are not read, so that a link need not get all that it sends. */
  hasUnreadPeers?(tunnel: GraphNode): boolean;
}

export const LINK_STYLES = ['memif', 'tunnel', 'link'] as const;

/** How the core treats one kind of interface. Every function must be pure. */
export interface KindTraits {
  readonly name: string;
  /** The `Type`s of its nodes. By default that is its name alone. */
  readonly types?: readonly string[];
  /** The top-level metadata keys that its own functions read of its nodes. By default that is all of them. */
  readonly fields?: readonly string[] | undefined;
  /** Claims a node whose `Type` no kind lists. */
  recognizes?(node: GraphNode): boolean;
  readonly tunnel?: TunnelTraits;
  /** True if the interface has no link of its own by which frames leave its VPP or namespace. */
  readonly hasNoWire?: boolean;
  /** True if the two Linux ends of a link should have the same MTU, as two VPP ends should. */
  readonly sharesMtu?: boolean;
  /** True if it has no link although its `State` is `UP`. */
  lacksLink?(node: GraphNode, graph: Neighbours): boolean;
  /** True if `interface-down` should not report it, because another finding does or nothing is wrong. */
  explainsDown?(node: GraphNode, graph: Neighbours): boolean;
  /** What `interface-down` advises, in place of checking the cable. */
  downRemedy?(node: GraphNode): string | undefined;
  /** False if its `RxPackets` may stand still while it receives. */
  countsReceived?(node: GraphNode, graph: Neighbours): boolean;
  /** True if its drops rise while all is well. */
  dropsByDesign?(node: GraphNode, graph: Neighbours): boolean;
  /** Says which peer an unlinked end waits for, as in "VNI 5 to 10.0.0.2". */
  caption?(node: GraphNode): string | undefined;
  /** The page writes this after a link's type. By default it writes the link's `VNI`. */
  linkCaption?(link: GraphEdge): string | undefined;
  /** The colour and width of its links on the page. */
  readonly style?: (typeof LINK_STYLES)[number];
}

export class KindTable<Kind extends KindTraits = KindTraits> {
  readonly all: readonly Kind[];
  readonly #byType = new Map<unknown, Kind>();
  readonly #recognizing: readonly Kind[];

  constructor(kinds: readonly Kind[]) {
    this.all = kinds;
    for (const kind of kinds) for (const type of kind.types ?? [kind.name]) this.#byType.set(type, kind);
    this.#recognizing = kinds.filter((kind) => kind.recognizes !== undefined);
  }

  of(node: GraphNode): Kind | undefined {
    return this.#byType.get(node.Metadata.Type) ?? this.#recognizing.find((kind) => kind.recognizes?.(node));
  }

  /** Finds a kind by its name, which is also the `Type` of its links. */
  named(name: unknown): Kind | undefined {
    return this.all.find((kind) => kind.name === name);
  }

  /** Returns the name of a node's kind, or its `Type` if it has no kind, as for a VPP or a pod. */
  nameOf(node: GraphNode): string {
    return this.of(node)?.name ?? textOf(node.Metadata.Type) ?? '';
  }

  /** Turns a `Type` that a kind lists into that kind's name, and leaves any other name as it is. */
  canonicalName(name: string): string {
    return (this.named(name) ?? this.#byType.get(name))?.name ?? name;
  }
}

/** Tells the engine which changes a matcher or rule can ignore. One that declares nothing gets every change. */
export interface Interest {
  /** The matcher or rule is called only for nodes of these kinds. A node with no kind is selected by its `Type`. */
  readonly kinds?: readonly string[];
  /** The top-level metadata keys that it reads, of any node. It does not run again for a change to other keys. */
  readonly fields?: readonly string[] | undefined;
}
