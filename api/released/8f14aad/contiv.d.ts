import { Observable } from 'rxjs';
import type { ObservableInput } from 'rxjs';
import { Subject } from 'rxjs';
import { Subscription } from 'rxjs';
import { z } from 'zod';

export declare interface Address {
    readonly width: 32 | 128;
    readonly value: bigint;
}

export declare const ADDRESS_ROLES: {
    readonly pod: "a pod's address";
    readonly 'pod-gateway': "the pods' gateway";
    readonly 'nat-loopback': "the NAT loopback";
    readonly 'pod-interface': "VPP's end of a pod's interface, which repeats on every node";
    readonly 'host-vpp': "VPP's end of the host interconnect";
    readonly 'host-linux': "Linux's end of the host interconnect";
    readonly node: "the node IP";
    readonly uplink: "the address of a further uplink";
    readonly gateway: "the default gateway";
    readonly vxlan: "the address of the VXLAN BVI";
    readonly service: "a service's address";
    readonly sid: "an SRv6 SID";
    readonly unused: "an address that Contiv gives to nothing";
};

export declare interface AddressOwner {
    readonly Address: string;
    readonly Role: keyof typeof ADDRESS_ROLES;
    /** Null where the address is no one node's, or its ID does not follow from it. */
    readonly NodeID: number | null;
    readonly NodeName?: string | undefined;
    readonly Subnet?: string;
    /** For a SID: which of the configuration's prefixes it is under, and the address that it is made from. */
    readonly SID?: SidKind;
    readonly For?: string;
}

/** Undefined if the question is about something else. */
declare type Answerer = (question: Question) => Promise<Reply> | Reply | undefined;

/** A node's hops in each direction that has been asked about. Whoever keeps these must drop them when the graph changes. */
declare type Around = Record<'in' | 'out' | 'links', readonly Hop[] | undefined>;

/** The nodes that a matcher's best verdicts on a node could join. The parents come first. */
declare interface Candidates {
    readonly type: string;
    readonly sides: readonly [readonly string[], readonly string[]];
}

declare const CAPABILITIES: {
    CAP_DAC_OVERRIDE: {
        bit: bigint;
        consequence: string;
    };
    CAP_NET_ADMIN: {
        bit: bigint;
        consequence: string;
    };
    CAP_SYS_PTRACE: {
        bit: bigint;
        consequence: string;
    };
    CAP_SYS_ADMIN: {
        bit: bigint;
        consequence: string;
    };
};

declare type Capability = keyof typeof CAPABILITIES;

export declare function chainBsid(sids: SidSettings, chain: string): string;

/** `end` is the address of a pod or an external interface, or the name of an interface that has none. */
export declare function chainEndSid(sids: SidSettings, end: Address | string): string;

export declare function chainFunctionSid(sids: SidSettings, chain: string, pod: Address): string;

/** No `before` is an addition, and no `after` a removal. */
declare interface Change<Element> {
    readonly before: Element | undefined;
    readonly after: Element | undefined;
}

/** A collector at work on one connection. */
declare interface Collection {
    /** Called when something has changed, and never while VPP is idle. */
    read(look: Look): Promise<void>;
    /**
     * For what changes without a sign. Collectors take turns at it within the seed's budget of worker-stopping
     * messages, so it sends one message, and more only if that one shows a change.
     */
    recheck?(look: Look): Promise<void>;
    /** While it holds, `recheck` gets every second turn. */
    readonly isPressing?: boolean;
    /** Adds all that has been read to the VPP's facts. It sends nothing. */
    describe(draft: Draft): void;
}

export declare interface Configuration {
    readonly settings: IpamSettings;
    readonly warnings: readonly string[];
}

/** Its collector must come after those whose facts it reads. */
export declare function contivPlugin(given?: readonly GivenEndpoint[]): Plugin_2;

export declare function contivProbe(given: readonly GivenEndpoint[], pollMs?: number): Probe;

/** How many items: a fixed number, or the name of the earlier field that says. */
declare type Count = number | string;

/** Under Skydive's names. */
declare const COUNTER_NAMES: readonly ["RxPackets", "RxBytes", "RxDropped", "RxErrors", "TxPackets", "TxBytes", "TxDropped", "TxErrors"];

declare type CounterName = (typeof COUNTER_NAMES)[number];

declare interface CounterReading {
    /** The interface's node. */
    readonly id: string;
    /** It differs whenever the counters are no longer those of the last reading, as after a restart. */
    readonly series: string;
    readonly totals: Counters;
}

declare type Counters = Readonly<Record<CounterName, number>>;

/** What a rule says of one fault. */
declare interface Diagnosis {
    readonly code: string;
    readonly severity: Severity;
    readonly nodes: readonly GraphNode[];
    readonly message: string;
    readonly remedy: string;
    readonly commands?: readonly RemedyCommand[] | undefined;
    /** Diagnoses with one code and one cause are one finding. By default the cause is the set of `nodes`. */
    readonly cause?: string | undefined;
    /** Those of `nodes` that no traffic gets past. A chain through one is down. */
    readonly breaks?: readonly GraphNode[] | undefined;
    /** The workloads at the ends of these nodes' chains are affected. By default they are `nodes`. */
    readonly affects?: readonly GraphNode[] | undefined;
}

/** `out` is from parent to child. */
declare type Direction = 'out' | 'in' | 'both';

/** One VPP's facts while collectors add to them. What is said of an interface that is gone is dropped. */
declare class Draft {
    #private;
    readonly vppId: string;
    readonly interfaces: ReadonlyMap<number, VppInterface>;
    /** What is said just as it was in the `earlier` draft of this VPP is not merged again. */
    constructor(vppId: string, interfaces: ReadonlyMap<number, VppInterface>, earlier?: Draft);
    get interfaceFacts(): NodeFact[];
    /** What collectors have added to the VPP's own node. */
    get ofVpp(): Metadata;
    idOf(swIfIndex: number): string | undefined;
    /** Merges metadata, at every depth, into an interface's by its index, or by ID into an added node's or the VPP's. */
    annotate(target: number | string, metadata: Metadata): void;
    /** Adds a node that the VPP owns, and returns its ID. `key` must survive a restart of VPP. */
    addNode(key: string, metadata: Metadata & {
        readonly Type: string;
        readonly Name: string;
    }): string;
    /** An end is an interface's index or a node's ID. */
    join(parent: number | string, child: number | string, edgeBetween: (parent: string, child: string) => EdgeFact): void;
    /** Adds nodes that the VPP does not own, and their edges. They last while it says so. */
    addFacts({ nodes, edges }: Facts): void;
    facts(): Facts;
    /** The interfaces that are described anew since `earlier`. Undefined if anything else differs. */
    amendmentsTo(earlier: Draft): NodeFact[] | undefined;
}

declare interface EdgeFact extends NodeFact {
    readonly parent: string;
    readonly child: string;
}

declare interface Facts {
    readonly nodes: readonly NodeFact[];
    readonly edges: readonly EdgeFact[];
}

/** Typed access to a decoded message, across releases: old ones send text and MACs as bytes, and flags as numbers. */
declare class Fields {
    #private;
    readonly message: string;
    readonly values: Values;
    constructor(message: string, values: Values);
    has(name: string): boolean;
    number(name: string): number;
    flag(name: string): boolean;
    /** Also addresses and prefixes. */
    text(name: string): string;
    /** Undefined when it is all zeros. */
    mac(name: string): string | undefined;
    bytes(name: string): Uint8Array;
    numbers(name: string): number[];
    texts(name: string): string[];
    struct(name: string): Fields;
    structs(name: string): Fields[];
}

declare type FieldType = {
    readonly kind: 'integer';
    readonly bytes: 1 | 2 | 4;
    readonly signed: boolean;
} | {
    readonly kind: 'integer64';
    readonly signed: boolean;
} | {
    readonly kind: 'float' | 'bool' | 'mac' | 'ip4' | 'ip6';
}
/** With no size, a `u32` length comes first. */
| {
    readonly kind: 'string';
    readonly size?: number;
} | {
    readonly kind: 'bytes';
    readonly count: Count;
}
/** An address family, then 16 bytes. */
| {
    readonly kind: 'address';
    readonly familyBytes: 1 | 4;
}
/** An address, then a `u8` length. */
| {
    readonly kind: 'prefix';
    readonly address: FieldType;
} | {
    readonly kind: 'array';
    readonly item: FieldType;
    readonly count: Count;
} | {
    readonly kind: 'struct' | 'union';
    readonly fields: Layout;
};

/** Finds one kind of fault. Its functions must be pure. It needs `examine`, or `keys` and `judge`. */
declare interface FindingRule {
    readonly name: string;
    /** Those that it gives. Any other can be muted only while a finding has it. */
    readonly codes?: readonly string[];
    /** It explains the ends that these matchers leave, and is off without any of them. */
    readonly matchers?: readonly string[];
    /** Otherwise a diagnosis that names a stale node is dropped. */
    readonly judgesStale?: boolean;
    examine?(node: GraphNode, graph: RuleView): readonly Diagnosis[];
    keys?(node: GraphNode, graph: Wiring): readonly string[];
    /** Which groups `judge` gets. By default all; others are only for look-up. */
    judges?(key: string): boolean;
    /** `group` is sorted by ID, and not empty. */
    judge?(group: readonly GraphNode[], key: string, graph: RuleView): readonly Diagnosis[];
}

/** A control plane that the user has named. */
declare interface GivenEndpoint {
    /** Of its REST API, with no trailing slash. */
    readonly url: string;
    /** The name of the VPP that it programs, where that is not plain. */
    readonly vpp?: string | undefined;
    /** The port of its gRPC API, on the same host. */
    readonly grpcPort?: number | undefined;
    /** `user:password`. */
    readonly login?: string | undefined;
}

declare interface GraphEdge extends GraphNode {
    readonly Parent: string;
    readonly Child: string;
}

/** Times are milliseconds since the epoch, by the journal's clock. */
declare interface GraphNode {
    readonly ID: string;
    readonly Metadata: Metadata;
    readonly Host: string;
    readonly Origin: string;
    readonly CreatedAt: number;
    readonly UpdatedAt: number;
    readonly DeletedAt: number | null;
    readonly Revision: number;
}

declare interface GraphReader extends GraphView, NodeLookup {
    /** Sorted by ID. */
    snapshot(): GraphSnapshot;
}

declare interface GraphSnapshot {
    readonly Nodes: readonly GraphNode[];
    readonly Edges: readonly GraphEdge[];
}

/** What a query needs of a graph. Lists are lazy, and in no particular order. */
declare interface GraphView {
    readonly nodeCount: number;
    readonly edgeCount: number;
    node(id: string): GraphNode | undefined;
    edge(id: string): GraphEdge | undefined;
    edgesOf(nodeId: string, direction?: Direction): GraphEdge[];
    nodes(): Iterable<GraphNode>;
    edges(): Iterable<GraphEdge>;
    indexed(index: IndexName, key: string): Iterable<GraphNode>;
    countOf(index: IndexName, key: string): number;
    readonly landmarks?: Landmarks | undefined;
}

/** The kind of evidence behind a verdict. Rank 0 is the best. */
declare interface Grounds {
    readonly matchedBy: string;
    readonly rank: number;
}

/** What a tap's descriptor says of its Linux link now. */
declare type HeldLink = {
    readonly deleted: true;
} | {
    readonly deleted?: false;
    readonly name: string;
    readonly netns: number | undefined;
};

/** An edge, seen from one of its ends. */
declare interface Hop {
    readonly edge: GraphEdge;
    readonly far: GraphNode;
}

declare interface HostProcess extends Workload {
    readonly pid: number;
    /** In clock ticks since boot. With the PID it names one process for good. */
    readonly started: number;
    readonly command: string;
    /** Namespaces, by inode. */
    readonly net: number;
    readonly uts: number;
    readonly mnt: number;
    /** Undefined where it cannot be read. */
    readonly hostname: string | undefined;
}

export declare function hostServiceSid(sids: SidSettings): string;

declare const INDEX_NAMES: readonly ["Type", "Name", "Host", "MAC", "Tag", "State", "Address", "PodUID", "Stale"];

declare interface IndexedInterface {
    readonly name: string;
    readonly swIfIndex: number;
    readonly nodeId: string;
    readonly mac: string | undefined;
    readonly tag: string | undefined;
    /** Without prefix lengths. */
    readonly addresses: readonly string[];
}

declare type IndexName = (typeof INDEX_NAMES)[number];

/** Those who can answer the server's questions about this host. */
declare class Inquiries {
    #private;
    /** Returns the function that removes it. */
    add(answerer: Answerer): () => void;
    answer(question: Question): Promise<Reply>;
}

/** One VPP's interfaces, live. It is empty while the seed is not connected, as indexes may then be reused. */
declare interface InterfaceIndex {
    all(): IndexedInterface[];
    byName(name: string): IndexedInterface | undefined;
    byIndex(swIfIndex: number): IndexedInterface | undefined;
    /** In any spelling, with or without a prefix length. */
    byAddress(address: string): IndexedInterface[];
    byMac(mac: string): IndexedInterface[];
    byTag(tag: string): IndexedInterface[];
    /** Fires when the look-ups already give the new answers. */
    readonly changes: Observable<readonly Change<IndexedInterface>[]>;
    /** The interface of this name now, and again whenever it comes, changes or goes. */
    watch(name: string): Observable<IndexedInterface | undefined>;
}

declare interface Inventory {
    /** The process whose namespaces are the host's. */
    readonly init: HostProcess;
    /** Oldest first. */
    readonly processes: readonly HostProcess[];
    /** By inode. It stays the same object for as long as nothing in it changes. */
    readonly namespaces: ReadonlyMap<number, Namespace>;
}

/** A configuration that cannot be read, or cannot work. The message names the key. */
export declare class IpamError extends Error {
    readonly code = "BAD_IPAM";
}

/** What a configuration comes to, once its defaults are filled in and its `contivCIDR` is split. */
export declare interface IpamSettings {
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
    /** Kubernetes gives each node its pod subnet. */
    readonly isExternal: boolean;
    readonly transport: (typeof TRANSPORTS)[number];
    readonly sids: SidSettings;
    readonly perNode: readonly NodeSettings[];
}

declare type Json = string | number | boolean | null | readonly Json[] | JsonObject;

/** A key whose value is `undefined` counts as absent, as it does in `JSON.stringify`. */
declare interface JsonObject {
    readonly [key: string]: Json | undefined;
}

/** What lets a large graph be sketched without reading it. */
declare interface Landmarks {
    unowned(): Iterable<GraphNode>;
    /** The `layer2` edges whose ends are of different hosts. */
    betweenHosts(): Iterable<GraphEdge>;
}

/** The fields after the message ID, in wire order, under VPP's own names. */
declare type Layout = Readonly<Record<string, FieldType>>;

/**
 * For each message, its layouts by CRC. A key may list several CRCs, separated by spaces. A CRC is under
 * several keys where VPP changed a nested type and kept the CRC; a message's length tells them apart.
 */
declare type LayoutTable = Readonly<Record<string, Readonly<Record<string, Layout>>>>;

declare interface Logger {
    info(message: string): void;
    warn(message: string): void;
}

/** VPP's interfaces as just listed, and how they differ from the last look. Ask only about these indexes. */
declare interface Look {
    readonly interfaces: ReadonlyMap<number, VppInterface>;
    /** New, or perhaps made anew at the same index. On the first look, all. */
    readonly appeared: readonly VppInterface[];
    /** Known interfaces whose state, MTU or tag changed, or that raised an event. */
    readonly changed: readonly VppInterface[];
    /** Indexes whose interface is gone, though another may have appeared there. */
    readonly vanished: readonly number[];
    /** Known interfaces whose addresses, table, bridge or cross-connect changed. */
    readonly reconfigured: readonly VppInterface[];
    /** Each interface's lines of `show interface address`: a hint of what to ask, never a fact to publish. */
    readonly summaries: ReadonlyMap<number, string>;
    /** A tap or tun came, went, moved or was renamed on the Linux side. */
    readonly linuxLinksChanged: boolean;
}

/** One scan of a host's processes and namespaces, shared by all probes. It runs while any of them subscribes. */
declare class Machine {
    #private;
    readonly procfs = "/proc";
    readonly privileges: Privileges;
    /** The latest scan at once, and then each new one. One that finds no change gives the same object. */
    readonly inventory: Observable<Inventory>;
    /** As `inventory`, but only when the namespaces differ. */
    readonly namespaces: Observable<ReadonlyMap<number, Namespace>>;
    /** For the probe that sees taps and tuns change to tell the probes that hold evidence of them. */
    readonly tunLinksChanged: Subject<void>;
    constructor(hostId: string, notices: Notices);
    /** Calls `act` for each scan. If it or the scan throws, `observer` fails, and no other probe does. */
    follow(observer: {
        error(error: unknown): void;
    }, act: (inventory: Inventory) => void): Subscription;
    /** Scans now, for a probe that has seen a sign of change. Not to be called from a subscriber of `inventory`. */
    rescan(): void;
    /** As it is now, whether or not a scan has met it. */
    readProcess(pid: number): HostProcess | undefined;
    /** These processes are checked in every scan, so that their end is seen without delay. */
    watchClosely(pids: readonly number[]): void;
    /** The descriptor is closed after `use`, since it keeps the namespace alive. */
    withNamespace<Result>({ inode, handle }: Namespace, use: (descriptor: number) => Result): Result;
}

/**
 * Finds one type of link. Its functions must be pure, and read other nodes only through `graph`, which
 * records each read so that they are run again when the answer changes.
 *
 * A pair becomes an edge only if, at both of its ends, no other verdict has grounds as good.
 */
declare interface Matcher {
    /** Also the `Type` of its edges. */
    readonly name: string;
    /** The `RelationType` of its edges, if they are no links. They then have no `Type`. */
    readonly relation?: string;
    /** The buckets that a node is in; none if it is no concern of this matcher. */
    keys(node: GraphNode, graph: NodeLookup): readonly string[];
    /** `bucket` is sorted by ID and holds at least two nodes. */
    judge(bucket: readonly GraphNode[], key: string, graph: NodeLookup): readonly Verdict[];
    /** Whether a node can have several peers. By default it has at most one. */
    allowsManyPeers?(node: GraphNode): boolean;
}

declare type Metadata = JsonObject;

declare interface Namespace {
    /** Its node's ID. For the host's own namespace that is the host's. */
    readonly id: string;
    readonly inode: number;
    readonly name: string;
    /** Its name under `ip netns`, if it has one. */
    readonly mountName: string | undefined;
    readonly podUid: string | undefined;
    readonly handle: NamespaceHandle;
    readonly firstPid?: number | undefined;
}

/** A way to open a namespace: through a process in it, or through a file that a process sees. */
declare interface NamespaceHandle {
    readonly pid: number;
    readonly path?: string | undefined;
}

/** What one source says of a node. */
declare interface NodeFact {
    readonly id: string;
    readonly metadata: Metadata;
    readonly stated?: StatedFields | undefined;
}

declare interface NodeLookup {
    node(id: string): GraphNode | undefined;
    /** In no particular order. An `Address` key is canonical and has no prefix length. */
    find(index: IndexName, key: string): GraphNode[];
}

/** One node's addresses. A null is one that the configuration does not decide. */
export declare type NodePlan = Readonly<{
    NodeID: number;
    PodSubnet: string | null;
    PodGateway: string | null;
    FirstPod: string | null;
    LastPod: string | null;
    /** At most 2^53 - 1, which JSON can hold. */
    PodCapacity: number | null;
    NatLoopback: string | null;
    HostSubnet: string;
    HostVppIP: string;
    HostLinuxIP: string;
    NodeIP: string | null;
    NodeIPFrom: 'node-id' | 'node-config' | 'dhcp' | 'stn' | 'unset' | 'agent';
    VxlanIP: string | null;
}>;

/** Throws an IpamError if a range has no room for the ID. */
export declare function nodePlan(settings: IpamSettings, nodeId: number, uplink?: Uplink): NodePlan;

/** An entry of `nodeConfig`. */
declare interface NodeSettings {
    readonly name: string;
    readonly address: Address | undefined;
    readonly usesDhcp: boolean;
    readonly stealsNic: boolean;
    readonly gateway: Address | undefined;
    readonly otherAddresses: readonly Address[];
}

/** What an operator should know of: each is logged once, and shown by `status` while it stands. */
declare class Notices {
    #private;
    constructor(logger: Logger);
    get standing(): Observable<StandingNotices>;
    missingPrivilege(privilege: string, consequence: string, remedy: string): void;
    /** Says nothing new while a problem with this key stands. */
    raise(key: string, message: string): void;
    clear(key: string): void;
}

/**
 * What a probe saw of one source.
 *
 * - `complete` replaces all that it said before.
 * - `change` amends that.
 * - `unreachable` is "could not look": it removes nothing, and marks the source stale. It may amend facts.
 * - `pending` announces a source that has yet to be looked at, so that a first snapshot waits for it.
 * - `gone` removes the source.
 * - `counters` gives the totals of all of its interfaces. They travel beside the graph.
 */
declare type Observation = {
    /** For a probe with several sources. Those are announced before the probe's own, unnamed, one answers. */
    readonly source?: string;
} & (({
    readonly kind: 'complete';
} & Said) | ({
    readonly kind: 'change';
    readonly removedNodes?: readonly string[];
    readonly removedEdges?: readonly string[];
} & Said) | ({
    readonly kind: 'unreachable';
    readonly reason: string;
} & Said) | {
    readonly kind: 'pending';
} | {
    readonly kind: 'gone';
} | {
    readonly kind: 'counters';
    readonly readings: readonly CounterReading[];
});

/** Undefined if it is in none of the configuration's ranges. */
export declare function ownerOfAddress(settings: IpamSettings, address: Address): AddressOwner | undefined;

declare interface PacketBindings {
    /** The indexes of the links that VPP's packet sockets are bound to; -1 for a link that was deleted. */
    readonly bound: ReadonlySet<number>;
    /** For those of the names asked about that a link has now. */
    readonly indexOfName: ReadonlyMap<string, number>;
}

/** From the YAML or JSON of any release: bare, as a ConfigMap, or among a manifest's objects. Throws an IpamError. */
export declare function parseConfiguration(text: string, release?: string): Configuration;

/** With or without a prefix length, as an interface has it. */
export declare function parseHost(text: string): Address | undefined;

declare interface PeerProcess {
    readonly pid: number;
    readonly name: string;
    readonly commandLine: string;
    readonly netns: number;
}

/** In Contiv's order of precedence. */
export declare function plannedUplink(settings: IpamSettings, nodeId: number, own?: NodeSettings): Uplink;

/** The default export of a plugin module. Agents and sidecars run probes and collectors; servers, matchers and rules. */
declare interface Plugin_2 {
    readonly name: string;
    readonly probes?: readonly Probe[];
    readonly collectors?: readonly VppCollector[];
    readonly matchers?: readonly Matcher[];
    readonly rules?: readonly FindingRule[];
}

declare interface Pool extends Range_2 {
    /** The key that it comes from, with its value, as the user wrote them. */
    readonly origin: string;
}

/** Explains refusals by the kernel, once for each capability. */
declare class Privileges {
    #private;
    constructor(notices: Notices, procfs: string);
    /** Call it when an action that needs one of these was refused. Returns whether a missing one explains that. */
    blame(...needed: readonly Capability[]): boolean;
}

/** Reports what it sees, and never edits the graph. One that throws is turned off, and its facts go stale. */
declare interface Probe extends ProbeIdentity {
    /** An rxjs Observable, or anything that rxjs makes one of, such as an async generator. */
    observe(context: ProbeContext): ObservableInput<Observation>;
}

declare interface ProbeContext {
    readonly site: string;
    readonly host: string;
    /** The ID of this host's node. */
    readonly hostId: string;
    readonly logger: Logger;
    readonly notices: Notices;
    /** This host's namespaces and processes. A sidecar has none. */
    readonly machine: Machine | undefined;
    /** The VPPs that this process watches, each with its live index of interfaces. */
    readonly vpps: WatchedVpps;
    readonly collectors: readonly VppCollector[];
    /** How long the user is willing to wait for something that is silent, if they have said. */
    readonly patienceMs?: number | undefined;
    /** How often to report counters. Undefined if nobody wants them. */
    readonly countersMs?: number | undefined;
    readonly inquiries?: Inquiries | undefined;
    /** Aborted when the probe is to stop. */
    readonly signal: AbortSignal;
}

declare interface ProbeIdentity {
    readonly name: string;
    /** The higher one wins where two sources give one key different values. The default is 0. */
    readonly precedence?: number | undefined;
    /** Its facts stay for as long as it reports that it cannot look. */
    readonly neverExpires?: boolean | undefined;
}

declare type Question = z.infer<typeof questionShape>;

declare const questionShape: z.ZodDiscriminatedUnion<[z.ZodObject<{
    kind: z.ZodLiteral<"route">;
    owner: z.ZodString;
    table: z.ZodInt;
    address: z.ZodUnion<readonly [z.ZodIPv4, z.ZodIPv6]>;
    source: z.ZodOptional<z.ZodUnion<readonly [z.ZodIPv4, z.ZodIPv6]>>;
}, z.core.$strip>, z.ZodObject<{
    kind: z.ZodLiteral<"features">;
    owner: z.ZodString;
    ifIndex: z.ZodInt;
}, z.core.$strip>, z.ZodObject<{
    kind: z.ZodLiteral<"acls">;
    owner: z.ZodString;
    ifIndex: z.ZodInt;
}, z.core.$strip>, z.ZodObject<{
    kind: z.ZodLiteral<"neighbour">;
    owner: z.ZodString;
    ifIndex: z.ZodInt;
    address: z.ZodUnion<readonly [z.ZodIPv4, z.ZodIPv6]>;
}, z.core.$strip>, z.ZodObject<{
    kind: z.ZodLiteral<"port">;
    owner: z.ZodString;
    bridge: z.ZodInt;
    mac: z.ZodString;
}, z.core.$strip>], "kind">;

/** Its `value` is its first address. */
declare interface Range_2 extends Address {
    readonly length: number;
}

/** It is told each question that is put. */
declare interface Reads {
    node(id: string): void;
    /** The node with its edges, except those to its children. */
    surroundings(id: string): void;
    children(id: string): void;
    indexed(index: IndexName, key: string): void;
}

/** A command for a shell in the VPP's container or the namespace that holds `at`. */
declare interface RemedyCommand {
    readonly at: GraphNode;
    /** If any word would need quoting, the finding gives none of its commands. */
    readonly words: readonly (string | number)[];
}

declare type Reply = z.infer<typeof replyShape>;

declare const replyShape: z.ZodDiscriminatedUnion<[z.ZodObject<{
    action: z.ZodEnum<{
        drop: "drop";
        forward: "forward";
        local: "local";
        other: "other";
    }>;
    prefix: z.ZodOptional<z.ZodString>;
    ifIndex: z.ZodOptional<z.ZodNumber>;
    gateway: z.ZodOptional<z.ZodString>;
    source: z.ZodOptional<z.ZodUnion<readonly [z.ZodIPv4, z.ZodIPv6]>>;
    ways: z.ZodOptional<z.ZodNumber>;
    kind: z.ZodLiteral<"route">;
}, z.core.$strip>, z.ZodObject<{
    kind: z.ZodLiteral<"features">;
    in: z.ZodArray<z.ZodString>;
    out: z.ZodArray<z.ZodString>;
}, z.core.$strip>, z.ZodObject<{
    kind: z.ZodLiteral<"acls">;
    input: z.ZodArray<z.ZodObject<{
        Index: z.ZodInt;
        RuleCount: z.ZodInt;
        Rules: z.ZodReadonly<z.ZodArray<z.ZodObject<{
            Action: z.ZodEnum<{
                deny: "deny";
                permit: "permit";
                "permit+reflect": "permit+reflect";
            }>;
            Source: z.ZodString;
            Destination: z.ZodString;
            Protocol: z.ZodOptional<z.ZodInt>;
            SourcePorts: z.ZodOptional<z.ZodReadonly<z.ZodTuple<[z.ZodInt, z.ZodInt], null>>>;
            DestinationPorts: z.ZodOptional<z.ZodReadonly<z.ZodTuple<[z.ZodInt, z.ZodInt], null>>>;
            TCPFlags: z.ZodOptional<z.ZodObject<{
                Mask: z.ZodInt;
                Value: z.ZodInt;
            }, z.core.$strip>>;
        }, z.core.$strip>>>;
        Name: z.ZodString;
    }, z.core.$strip>>;
    output: z.ZodArray<z.ZodObject<{
        Index: z.ZodInt;
        RuleCount: z.ZodInt;
        Rules: z.ZodReadonly<z.ZodArray<z.ZodObject<{
            Action: z.ZodEnum<{
                deny: "deny";
                permit: "permit";
                "permit+reflect": "permit+reflect";
            }>;
            Source: z.ZodString;
            Destination: z.ZodString;
            Protocol: z.ZodOptional<z.ZodInt>;
            SourcePorts: z.ZodOptional<z.ZodReadonly<z.ZodTuple<[z.ZodInt, z.ZodInt], null>>>;
            DestinationPorts: z.ZodOptional<z.ZodReadonly<z.ZodTuple<[z.ZodInt, z.ZodInt], null>>>;
            TCPFlags: z.ZodOptional<z.ZodObject<{
                Mask: z.ZodInt;
                Value: z.ZodInt;
            }, z.core.$strip>>;
        }, z.core.$strip>>>;
        Name: z.ZodString;
    }, z.core.$strip>>;
}, z.core.$strip>, z.ZodObject<{
    kind: z.ZodLiteral<"neighbour">;
    mac: z.ZodOptional<z.ZodString>;
}, z.core.$strip>, z.ZodObject<{
    kind: z.ZodLiteral<"port">;
    ifIndex: z.ZodOptional<z.ZodNumber>;
}, z.core.$strip>, z.ZodObject<{
    kind: z.ZodLiteral<"unknown">;
    reason: z.ZodString;
}, z.core.$strip>], "kind">;

/** All that a rule may read. Each read is recorded, so that the rule runs again when the answer changes. */
declare interface RuleView extends Wiring {
    /** The nodes that this rule gave a key, sorted by ID. */
    group(key: string): GraphNode[];
    keysOf(node: GraphNode): readonly string[];
    /** Whether several nodes have it. Unlike `group`, it is not asked again for each that comes or goes. */
    isShared(key: string): boolean;
    /** The names, sorted, of the keys that `branchKey` made from this trunk and that some node has. */
    branches(trunk: string): string[];
    /** The nine nodes of a group whose IDs are shortest, and then lowest. It is asked again only when those change. */
    head(key: string): GraphNode[];
    candidates(node: GraphNode): Candidates[];
    trafficVerdicts(node: GraphNode): TrafficVerdict[];
}

declare interface Said {
    readonly nodes?: readonly NodeFact[];
    readonly edges?: readonly EdgeFact[];
    readonly subject?: Subject_2 | undefined;
}

export declare function serviceBsid(sids: SidSettings, addresses: readonly Address[]): string;

/** Worst first. */
declare const SEVERITIES: readonly ["error", "warning", "info"];

declare type Severity = (typeof SEVERITIES)[number];

declare const SID_DEFAULTS: {
    readonly servicePolicyBSID: "8fff::/16";
    readonly servicePodLocalSID: "9300::/16";
    readonly serviceHostLocalSID: "9300::/16";
    readonly serviceNodeLocalSID: "9000::/16";
    readonly nodeToNodePodLocalSID: "9501::/16";
    readonly nodeToNodeHostLocalSID: "9500::/16";
    readonly nodeToNodePodPolicySID: "8501::/16";
    readonly nodeToNodeHostPolicySID: "8500::/16";
    readonly sfcPolicyBSID: "8eee::/16";
    readonly sfcServiceFunctionSID: "9600::/16";
    readonly sfcEndLocalSID: "9310::/16";
};

declare type SidKind = keyof typeof SID_DEFAULTS;

export declare function sidOf(sids: SidSettings, kind: SidKind, address: Address): string;

declare interface SidSettings {
    prefixOf(kind: SidKind): Range_2;
    /** How many bits of a service function's SID name its chain. */
    readonly chainBits: number;
}

/** A pool of which each node gets a subnet. */
declare interface SplitPool extends Pool {
    readonly nodeLength: number;
}

declare interface StandingNotices {
    readonly missingPrivileges: readonly string[];
    readonly problems: readonly string[];
}

/** The fields that a Skydive publisher gives each element. For a probe's facts the server derives them. */
declare interface StatedFields {
    readonly host: string;
    readonly origin: string;
    readonly createdAt?: number | undefined;
    readonly updatedAt?: number | undefined;
    /** By the publisher's count. Ours is never lower, so that it can build on what it reads. */
    readonly revision: number;
}

declare interface SubInterface {
    readonly parentIndex: number;
    readonly id: number;
    /** Outermost first. */
    readonly vlans: readonly number[];
    readonly dot1ad: boolean;
    readonly exactMatch: boolean;
}

/** The thing that a source watches, for when two publishers watch it and derive different IDs for it. */
declare interface Subject_2 {
    /** Its node. The IDs of its parts contain this ID. */
    readonly root: string;
    /**
     * From the most lasting to the most exact. Two publishers on one host watch the same thing if they share the
     * last; and if one of them is stale, and so may have missed a restart, if they share any.
     */
    readonly fingerprints: readonly string[];
}

/**
 * A VPP's host, as that VPP sees it. Only an agent has this. Namespaces go by inode, and an answer that cannot
 * be had is undefined or empty, never a guess.
 */
declare interface Surroundings {
    ownNamespace(): number | undefined;
    /** `reference` is a name under /var/run/netns, a path, or `pid:N`. */
    namespace(reference: string): number | undefined;
    /** The ID of a namespace's node. One that is not watched gets a text that is no node's ID. */
    namespaceId(inode: number): string;
    /** Texts that are equal for two paths only if they lead to the same socket file. */
    socketKeys(path: string): string[];
    heldLink(descriptor: number): HeldLink | undefined;
    /** In VPP's own namespace. */
    packetBindings(linkNames: readonly string[]): PacketBindings | undefined;
    /** A text that is equal for two descriptors of VPP's only if they are of the same shared memory. */
    sharedMemory?(descriptor: number): string | undefined;
    /** For each such text, a process other than a VPP that maps the memory. */
    processesMapping?(memories: readonly string[]): Promise<ReadonlyMap<string, PeerProcess>>;
}

/** What the counters have shown of one interface. Rates are per second, as they were when it was reached. */
declare type TrafficVerdict = 
/** It sends, and its peer receives nothing. */
    {
    readonly code: 'traffic-one-way';
    readonly peer: string;
    readonly packets: number;
    readonly seconds: number;
} | {
    readonly code: 'drops-rising';
    readonly drops: number;
    readonly errors: number;
    readonly packets: number;
};

declare const TRANSPORTS: readonly ["vxlan", "nooverlay", "srv6"];

declare type Uplink = readonly [NodePlan['NodeIPFrom'], Address?];

declare type Value = number | bigint | boolean | string | Uint8Array | readonly Value[] | Values;

declare interface Values {
    readonly [field: string]: Value | undefined;
}

declare type Verdict = {
    readonly kind: 'pair';
    readonly parent: GraphNode;
    readonly child: GraphNode;
    readonly grounds: Grounds;
    /** More metadata for the edge. */
    readonly details?: Metadata | undefined;
} | {
    readonly kind: 'ambiguous';
    readonly nodes: readonly GraphNode[];
    readonly grounds: Grounds;
    /** Those of `nodes` that could be the parent. The others could be the child. */
    readonly parents?: readonly GraphNode[];
};

/** Reads one aspect of a VPP. If it throws, or a message is missing, it alone is turned off for that VPP. */
declare interface VppCollector {
    readonly name: string;
    /** The requests that it needs. An inner list holds alternatives, of which one is enough. */
    readonly requests: readonly (string | readonly string[])[];
    readonly optionalRequests?: readonly string[];
    /** Most VPPs run without its plugin, so it is not worth a word when this one does. */
    readonly isRare?: boolean;
    /** `show` commands, word for word. */
    readonly commands?: readonly string[];
    /** For messages that the built-in tables lack. Without them, VPP's own definitions are used. */
    readonly layouts?: LayoutTable;
    start(vpp: VppReader): Collection;
}

/** One row of `sw_interface_dump`, the same for every release. */
declare interface VppInterface {
    readonly swIfIndex: number;
    readonly name: string;
    /** VPP's device class. 19.08 does not say. */
    readonly device: string | undefined;
    readonly mac: string | undefined;
    readonly mtu: number | undefined;
    readonly adminUp: boolean;
    readonly linkUp: boolean;
    readonly speedKbps: number | undefined;
    readonly tag: string | undefined;
    readonly sub: SubInterface | undefined;
    /** What it does to the VLAN tags of the frames that it switches. */
    readonly tagRewrite?: string | undefined;
}

/** A collector's way to one VPP. It can send only what the collector declared. */
declare interface VppReader {
    /** Whether this VPP has the request and its reply, in layouts that are known. */
    can(request: string): boolean;
    /** Whether this VPP has the message at all. */
    offers(message: string): boolean;
    call(request: string, values?: Values): Promise<Fields>;
    dump(request: string, values?: Values): Promise<Fields[]>;
    /** Undefined if this VPP cannot run the command. */
    show(command: string): Promise<string | undefined>;
    /** As of the last look that was published. */
    readonly index: InterfaceIndex;
    readonly surroundings: Surroundings | undefined;
}

declare interface WatchedVpp {
    /** Its node's ID. */
    readonly id: string;
    readonly name: string;
    readonly index: InterfaceIndex;
    /** Only an agent knows it. */
    process?(): HostProcess | undefined;
}

declare class WatchedVpps {
    #private;
    get current(): readonly WatchedVpp[];
    /** The list now, and again whenever a VPP joins or leaves it. */
    get changes(): Observable<readonly WatchedVpp[]>;
    /** Returns the function that removes it. */
    add(vpp: WatchedVpp): () => void;
}

/** Reads a graph by its relations. Every list is sorted. */
declare class Wiring implements NodeLookup {
    #private;
    constructor(graph: GraphReader, reads?: Reads, around?: Map<string, Around>);
    node(id: string): GraphNode | undefined;
    find(index: IndexName, key: string): GraphNode[];
    /** The edges of one `RelationType` that arrive at a node, or leave it. */
    hops(node: GraphNode, relation: string, direction: 'in' | 'out'): Hop[];
    /** Its links, whoever found them. Membership is none. */
    links(node: GraphNode): Hop[];
    /** The bridge or bond that it is a member of, or a VLAN's parent. */
    above(node: GraphNode, type: 'bridge' | 'bond' | 'vlan'): Hop | undefined;
    /** Its members, or its VLANs. */
    below(node: GraphNode, type: 'bridge' | 'bond' | 'vlan'): Hop[];
    owner(node: GraphNode): GraphNode | undefined;
    /** Nearest first. */
    owners(node: GraphNode): GraphNode[];
    children(node: GraphNode): GraphNode[];
    pod(node: GraphNode): GraphNode | undefined;
    /** For a namespace or VPP, its pod's name is preferred. */
    title(node: GraphNode): string;
    /** As `owner/name`. */
    label(node: GraphNode): string;
    /** The pod or namespace that holds a node. In a host's own namespace it is the VPP or process, else the host. */
    workload(node: GraphNode): GraphNode;
    /** The IDs of all that hold some nodes, their pods included. */
    ownerIds(nodes: readonly GraphNode[]): string[];
}

declare interface Workload {
    readonly podUid: string | undefined;
    readonly containerId: string | undefined;
}

export { }
