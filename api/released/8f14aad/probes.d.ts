import { Observable } from 'rxjs';
import type { ObservableInput } from 'rxjs';
import type { Socket } from 'node:net';
import { Subject as Subject_2 } from 'rxjs';
import { Subscription } from 'rxjs';
import { z } from 'zod';

export declare const aclCollector: VppCollector;

declare const address: FieldType;

export declare const addressCollector: VppCollector;

export declare const afPacketCollector: VppCollector;

/** Runs a set of probes as one publisher. A sidecar is an agent with one VPP and no machine. */
export declare class Agent {
    #private;
    readonly identity: PublisherIdentity;
    readonly publisher: Publisher;
    readonly inquiries: Inquiries;
    constructor({ identity, probes, collectors, logger, patienceMs, countersMs, furtherPublishers, openMachine, }: AgentOptions);
    /** Resolves when every source has answered, or the time is up, to the names of those that have not. */
    settled(timeoutMs: number): Promise<string[]>;
    /**
     * Starts something once there is a whole picture, and stops it with the agent. Were sources to return one by one after a restart, the fresh would beat
     * the stale in an ambiguous bucket, and show a link that does not exist.
     */
    onceWhole(start: () => () => void): void;
    publishTo(options: Omit<UplinkOptions, 'identity' | 'logger'>): void;
    /** Stops the probes, and tells the server that all they saw is gone. */
    withdraw(timeoutMs: number): Promise<void>;
    close(): void;
}

export declare interface AgentOptions {
    readonly identity: PublisherIdentity;
    readonly probes: readonly Probe[];
    readonly collectors: readonly VppCollector[];
    readonly logger: Logger;
    readonly patienceMs?: number | undefined;
    /** How often to read counters. By default they are not read. */
    readonly countersMs?: number | undefined;
    /** These get every observation too, each for a consumer of its own. */
    readonly furtherPublishers?: readonly Publisher[] | undefined;
    readonly openMachine?: ((host: string, notices: Notices) => Machine) | undefined;
}

/** Undefined if the question is about something else. */
declare type Answerer = (question: Question) => Promise<Reply> | Reply | undefined;

/** VPP's `~0`: every interface in a request, and none in a reply. */
declare const ANY_INDEX = 4294967295;

/** A node's hops in each direction that has been asked about. Whoever keeps these must drop them when the graph changes. */
declare type Around = Record<'in' | 'out' | 'links', readonly Hop[] | undefined>;

declare const array: (item: FieldType, count: Count) => FieldType;

declare interface BackoffTiming {
    readonly firstRetryMs: number;
    readonly longestRetryMs: number;
}

/** What a publisher sends at once. It is applied in one commit. */
declare interface Batch {
    readonly transactions: readonly Transaction[];
    /** Sources that were seen to be gone. */
    readonly gone: readonly string[];
    /** Every source that the publisher has. Others are gone, unless it had reported them unreachable. */
    readonly roster?: readonly string[] | undefined;
}

export declare const bondCollector: VppCollector;

declare const bool: FieldType;

export declare const bridgeDomainCollector: VppCollector;

declare const bytes: (count: Count) => FieldType;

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

/** No `before` is an addition, and no `after` a removal. */
declare interface Change<Element> {
    readonly before: Element | undefined;
    readonly after: Element | undefined;
}

export declare type ClusterSource = z.infer<typeof clusterSourceShape>;

/** Where a cluster's address and credentials are written. */
declare const clusterSourceShape: z.ZodUnion<readonly [z.ZodObject<{
    kubeconfig: z.ZodString;
    context: z.ZodOptional<z.ZodString>;
}, z.core.$strip>, z.ZodObject<{
    serviceAccountRoot: z.ZodString;
}, z.core.$strip>]>;

/** A collector at work on one connection. */
export declare interface Collection {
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

/** Adds their containers' names to namespaces and VPPs. */
export declare function containerProbe(socketPaths: readonly string[]): Probe;

/** The way to one control plane. It can only read, and each call has a deadline. */
export declare class ControlPlane {
    #private;
    /** The VPP that it programs, if that is watched. */
    readonly vpp: WatchedVpp | undefined;
    /** The node of that VPP, or else of the host. */
    readonly ownerId: string;
    constructor(options: ControlPlaneOptions);
    /** As it is seen from the control plane's own namespace, unless the user gave it. */
    get url(): string | undefined;
    /** Known only on an agent, and while it listens. */
    get process(): HostProcess | undefined;
    get hasGrpc(): boolean;
    /** Rejects with a `ControlPlaneRefusal` for any status but 200. */
    text(path: string, query?: Readonly<Record<string, string>>): Promise<string>;
    json(path: string, query?: Readonly<Record<string, string>>): Promise<unknown>;
    grpc(method: string, request: Uint8Array): Promise<Uint8Array>;
}

export declare interface ControlPlaneKind {
    /** Also the name of its flag. */
    readonly name: string;
    /** What its processes are called. */
    readonly commands: readonly string[];
    /** Of the ports that such a process listens on, these are asked first. */
    readonly restPorts: readonly number[];
    /** All that may be called: REST paths without their queries, and gRPC methods. */
    readonly calls: readonly string[];
    readonly given: readonly GivenEndpoint[];
}

declare interface ControlPlaneOptions {
    readonly kind: ControlPlaneKind;
    readonly vpp: WatchedVpp | undefined;
    readonly ownerId: string;
    readonly answerMs: number;
    readonly signal: AbortSignal;
    doors(): Doors;
}

/** The control plane answered, and not with success. */
export declare class ControlPlaneRefusal extends Error {
    readonly code = "CONTROL_PLANE_REFUSAL";
    readonly status: number;
    constructor(path: string, status: number);
}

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

/** One source's readings at one moment. It leaves out those that are as they last were. */
declare interface CounterReport {
    readonly source: string;
    /** In milliseconds, by a clock of the publisher's that is never set. */
    readonly at: number;
    readonly readings: readonly CounterReading[];
}

declare type Counters = Readonly<Record<CounterName, number>>;

/** Each source's latest counters. A reading that is not sent in time gives way to the next. */
declare class CounterTable {
    #private;
    /** Throws, and changes nothing, if a reading is malformed. */
    record(source: string, readings: readonly CounterReading[]): void;
    forget(source: string): void;
    startOver(): void;
    take(): CounterReport[];
}

export declare type Credentials = z.infer<typeof credentialsShape>;

declare const credentialsShape: z.ZodObject<{
    context: z.ZodString;
    server: z.ZodString;
    tls: z.ZodObject<{
        ca: z.ZodOptional<z.ZodString>;
        cert: z.ZodOptional<z.ZodString>;
        key: z.ZodOptional<z.ZodString>;
        servername: z.ZodOptional<z.ZodString>;
        rejectUnauthorized: z.ZodBoolean;
    }, z.core.$strip>;
    authorization: z.ZodOptional<z.ZodString>;
    tokenFile: z.ZodOptional<z.ZodString>;
}, z.core.$strip>;

declare const details: (fields: Layout) => Layout;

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

/** One port of a control plane. */
declare interface Door {
    /** With no trailing slash. */
    readonly url: string;
    readonly login?: string | undefined;
    connect(): Socket;
}

/** The ports that may serve each API, the likeliest first. */
declare interface Doors {
    readonly rest: readonly Door[];
    readonly grpc: readonly Door[];
    readonly process?: HostProcess | undefined;
}

/** One VPP's facts while collectors add to them. What is said of an interface that is gone is dropped. */
export declare class Draft {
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

declare interface Endpoint {
    /** The server's base URL. It may have a path, as behind a proxy. Those of a cluster are joined by commas. */
    readonly server: string;
    readonly token?: string | undefined;
    /** A time, such as `15m`. All that is read is then as it was at that time. */
    readonly at?: string | number | undefined;
}

declare const event_2: (fields: Layout) => Layout;

declare interface Facts {
    readonly nodes: readonly NodeFact[];
    readonly edges: readonly EdgeFact[];
}

/** Typed access to a decoded message, across releases: old ones send text and MACs as bytes, and flags as numbers. */
export declare class Fields {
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
export declare interface GivenEndpoint {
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

export declare const greCollector: VppCollector;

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

/** The host's node, and what the agent has to say of itself. */
export declare function hostProbe({ version, addresses, simulated }: HostProbeOptions): Probe;

declare interface HostProbeOptions {
    /** The agent's release. */
    readonly version: string;
    /** Further addresses of the host, such as its public one. */
    readonly addresses: readonly string[];
    readonly simulated?: boolean;
}

export declare interface HostProcess extends Workload {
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

declare const i32: FieldType;

declare const INDEX_NAMES: readonly ["Type", "Name", "Host", "MAC", "Tag", "State", "Address", "PodUID", "Stale"];

export declare interface IndexedInterface {
    readonly name: string;
    readonly swIfIndex: number;
    readonly nodeId: string;
    readonly mac: string | undefined;
    readonly tag: string | undefined;
    /** Without prefix lengths. */
    readonly addresses: readonly string[];
}

declare type IndexName = (typeof INDEX_NAMES)[number];

/** It never rejects: what goes wrong is an `unknown` reply. */
declare type Inquire = (question: Question) => Promise<Reply>;

/** Those who can answer the server's questions about this host. */
declare class Inquiries {
    #private;
    /** Returns the function that removes it. */
    add(answerer: Answerer): () => void;
    answer(question: Question): Promise<Reply>;
}

/** One VPP's interfaces, live. It is empty while the seed is not connected, as indexes may then be reused. */
export declare interface InterfaceIndex {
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

export declare interface Inventory {
    /** The process whose namespaces are the host's. */
    readonly init: HostProcess;
    /** Oldest first. */
    readonly processes: readonly HostProcess[];
    /** By inode. It stays the same object for as long as nothing in it changes. */
    readonly namespaces: ReadonlyMap<number, Namespace>;
}

declare const ip4: FieldType;

declare const ip6: FieldType;

export declare const ipipCollector: VppCollector;

export declare const ipsecCollector: VppCollector;

declare type Json = string | number | boolean | null | readonly Json[] | JsonObject;

/** A key whose value is `undefined` counts as absent, as it does in `JSON.stringify`. */
declare interface JsonObject {
    readonly [key: string]: Json | undefined;
}

export declare interface KubernetesOptions {
    readonly credentials: Credentials;
    /** Called when the API server no longer accepts them. */
    reload(signal: AbortSignal): Promise<Credentials>;
    readonly timing?: Partial<ReflectorTiming> | undefined;
}

/** Lists and watches one cluster's pods and nodes, and nothing else. */
export declare function kubernetesProbe(options: KubernetesOptions): Probe;

export declare const l3xcCollector: VppCollector;

/** What lets a large graph be sketched without reading it. */
declare interface Landmarks {
    unowned(): Iterable<GraphNode>;
    /** The `layer2` edges whose ends are of different hosts. */
    betweenHosts(): Iterable<GraphEdge>;
}

/** The fields after the message ID, in wire order, under VPP's own names. */
declare type Layout = Readonly<Record<string, FieldType>>;

export declare namespace layout {
    export {
        layoutsIn,
        Count,
        FieldType,
        Layout,
        LayoutTable,
        Value,
        Values,
        u8,
        u16,
        u32,
        i32,
        u64,
        bool,
        mac,
        ip4,
        ip6,
        address,
        wideAddress,
        string,
        bytes,
        prefix,
        array,
        struct,
        union,
        request,
        reply,
        details,
        event_2 as event,
        ANY_INDEX
    }
}

declare function layoutsIn(table: LayoutTable, name: string, crc: string): Layout[];

/**
 * For each message, its layouts by CRC. A key may list several CRCs, separated by spaces. A CRC is under
 * several keys where VPP changed a nested type and kept the CRC; a message's length tells them apart.
 */
declare type LayoutTable = Readonly<Record<string, Readonly<Record<string, Layout>>>>;

declare interface LineTiming extends BackoffTiming {
    /** A server shows itself every two seconds. After this much silence the connection counts as half-open. */
    readonly silenceMs: number;
}

/** VPP names an interface and its tap itself. The tap's link to Linux is then found as any tap's is. */
export declare const linuxCpCollector: VppCollector;

export declare const linuxProbe: Probe;

declare interface Logger {
    info(message: string): void;
    warn(message: string): void;
}

/** VPP's interfaces as just listed, and how they differ from the last look. Ask only about these indexes. */
export declare interface Look {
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

declare const mac: FieldType;

/** One scan of a host's processes and namespaces, shared by all probes. It runs while any of them subscribes. */
export declare class Machine {
    #private;
    readonly procfs = "/proc";
    readonly privileges: Privileges;
    /** The latest scan at once, and then each new one. One that finds no change gives the same object. */
    readonly inventory: Observable<Inventory>;
    /** As `inventory`, but only when the namespaces differ. */
    readonly namespaces: Observable<ReadonlyMap<number, Namespace>>;
    /** For the probe that sees taps and tuns change to tell the probes that hold evidence of them. */
    readonly tunLinksChanged: Subject_2<void>;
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

export declare const memifCollector: VppCollector;

declare type Metadata = JsonObject;

export declare interface Namespace {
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

export declare const namespaceProbe: Probe;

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

/** What an operator should know of: each is logged once, and shown by `status` while it stands. */
export declare class Notices {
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
export declare type Observation = {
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

declare type Observe = (plane: ControlPlane) => Observable<Observation>;

declare interface PacketBindings {
    /** The indexes of the links that VPP's packet sockets are bound to; -1 for a link that was deleted. */
    readonly bound: ReadonlySet<number>;
    /** For those of the names asked about that a link has now. */
    readonly indexOfName: ReadonlyMap<string, number>;
}

/** Reads `[VPP=]URL[?grpc=PORT]`. Throws if it is none. */
export declare function parseEndpoint(text: string): GivenEndpoint;

declare interface Patience {
    /** After this much silence a call is reported as slow, and still awaited. */
    readonly slowMs: number;
    /** After this much the connection is given up. */
    readonly deadMs: number;
}

declare interface PeerProcess {
    readonly pid: number;
    readonly name: string;
    readonly commandLine: string;
    readonly netns: number;
}

/** The default export of a plugin module. Agents and sidecars run probes and collectors; servers, matchers and rules. */
declare interface Plugin_2 {
    readonly name: string;
    readonly probes?: readonly Probe[];
    readonly collectors?: readonly VppCollector[];
    readonly matchers?: readonly Matcher[];
    readonly rules?: readonly FindingRule[];
}
export { Plugin_2 as Plugin }

declare const prefix: (of: FieldType) => FieldType;

/** Explains refusals by the kernel, once for each capability. */
declare class Privileges {
    #private;
    constructor(notices: Notices, procfs: string);
    /** Call it when an action that needs one of these was refused. Returns whether a missing one explains that. */
    blame(...needed: readonly Capability[]): boolean;
}

/** Reports what it sees, and never edits the graph. One that throws is turned off, and its facts go stale. */
export declare interface Probe extends ProbeIdentity {
    /** An rxjs Observable, or anything that rxjs makes one of, such as an async generator. */
    observe(context: ProbeContext): ObservableInput<Observation>;
}

export declare interface ProbeContext {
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

declare interface PromptTiming {
    /** Polls are between this and a fifth more apart. */
    readonly pollMs: number;
    /** A burst of events is taken as over after this much quiet, doubled for each recent burst, */
    readonly quietMs: number;
    /** or after this long. */
    readonly longestBurstMs: number;
}

/**
 * Turns observations into minimal transactions. It holds each source's present state and no queue, so a slow
 * or absent server costs no memory.
 */
declare class Publisher {
    #private;
    readonly counters: CounterTable;
    /** Fires after each observation that there is something to do about. */
    get changes(): Observable<void>;
    /** The sources that have not yet answered. */
    get pending(): string[];
    /** Throws, and changes nothing, if the observation is malformed. */
    observe(probe: ProbeIdentity, observation: Observation): void;
    /** Marks all of a probe's sources as stale. */
    fail(probe: ProbeIdentity, reason: string): void;
    /** Says of every source that it is gone. */
    withdrawAll(): void;
    expire(name: string): void;
    /** Makes the next batch a snapshot of everything, as a new connection needs. */
    startOver(): void;
    /** All that has changed since the last batch, if anything has. */
    take(): Batch | undefined;
}

/** An agent or a sidecar. A process that restarts is the same publisher. */
declare interface PublisherIdentity {
    readonly kind: string;
    readonly site: string;
    readonly host: string;
    /** Tells apart several publishers of one kind on one host. */
    readonly name: string;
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

/** Kubernetes' client library takes some 70 MB to load, so it does its part in a process that then ends. */
export declare function readCredentials(source: ClusterSource, signal?: AbortSignal): Promise<Credentials>;

/** It is told each question that is put. */
declare interface Reads {
    node(id: string): void;
    /** The node with its edges, except those to its children. */
    surroundings(id: string): void;
    children(id: string): void;
    indexed(index: IndexName, key: string): void;
}

declare interface ReflectorTiming extends BackoffTiming {
    /** The API server is asked to end each watch after this long. */
    readonly watchMs: number;
    /** A page must come within this, and a watch must end within this of its time. */
    readonly patienceMs: number;
}

/** A command for a shell in the VPP's container or the namespace that holds `at`. */
declare interface RemedyCommand {
    readonly at: GraphNode;
    /** If any word would need quoting, the finding gives none of its commands. */
    readonly words: readonly (string | number)[];
}

declare type Reply = z.infer<typeof replyShape>;

declare const reply: (fields?: Layout) => Layout;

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

declare const request: (fields?: Layout) => Layout;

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
    readonly subject?: Subject | undefined;
}

declare type SeedTiming = SessionTiming & BackoffTiming;

declare interface SessionTiming extends Patience, PromptTiming {
    /** How long a socket that may be the CLI gets to speak first. */
    readonly silenceMs: number;
}

/** Worst first. */
declare const SEVERITIES: readonly ["error", "warning", "info"];

declare type Severity = (typeof SEVERITIES)[number];

declare interface SidecarOptions {
    readonly socketPath: string;
    /** The VPP's name in the graph. */
    readonly name: string;
    readonly podUid?: string | undefined;
    /** The sidecar's release. */
    readonly version: string;
    readonly timing?: Partial<SeedTiming>;
}

/**
 * One seed that has only the API socket. It cannot tell what namespace or files its VPP sees, so it publishes no
 * evidence of them, and names the host as the VPP's owner.
 */
export declare function sidecarProbes(options: SidecarOptions): Probe[];

declare interface SourceDescriptor {
    /** Unique within its publisher. */
    readonly name: string;
    readonly probe: string;
    /** The higher one wins a clash between sources that are both fresh, or both stale. */
    readonly precedence: number;
    readonly subject?: Subject | undefined;
    /** It stays for as long as its publisher is there to report it unreachable. */
    readonly neverExpires?: boolean | undefined;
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

declare const string: (size?: number) => FieldType;

declare const struct: (fields: Layout) => FieldType;

declare interface SubInterface {
    readonly parentIndex: number;
    readonly id: number;
    /** Outermost first. */
    readonly vlans: readonly number[];
    readonly dot1ad: boolean;
    readonly exactMatch: boolean;
}

/** The list of interfaces says all there is to say of them. */
export declare const subinterfaceCollector: VppCollector;

/** The thing that a source watches, for when two publishers watch it and derive different IDs for it. */
declare interface Subject {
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
export declare interface Surroundings {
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

export declare const tapCollector: VppCollector;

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

declare interface Transaction extends Facts {
    readonly source: SourceDescriptor;
    /** Whether these facts are all that the source says, or a change to what it said. */
    readonly replace: boolean;
    readonly removedNodes: readonly string[];
    readonly removedEdges: readonly string[];
    /** Why the source cannot look now. Its facts are then stale. */
    readonly unreachable?: string | undefined;
}

declare const u16: FieldType;

declare const u32: FieldType;

declare const u64: FieldType;

declare const u8: FieldType;

declare const union: (fields: Layout) => FieldType;

declare interface UplinkOptions extends Endpoint {
    readonly identity: PublisherIdentity;
    readonly logger: Logger;
    /** Answers the server's questions about the host. */
    readonly inquire?: Inquire | undefined;
    readonly timing?: Partial<UplinkTiming> | undefined;
}

declare interface UplinkTiming extends LineTiming {
    readonly acknowledgementMs: number;
}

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
export declare interface VppCollector {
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
export declare interface VppInterface {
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

export declare const vppProbe: Probe;

/** A collector's way to one VPP. It can send only what the collector declared. */
export declare interface VppReader {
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

/** VPP answered a call with an error. The connection is sound. */
export declare class VppRefusalError extends Error {
    readonly code = "VPP_REFUSED";
    readonly retval: number;
    constructor(request: string, retval: number);
}

export declare const vxlanCollector: VppCollector;

/**
 * Runs `observe` for each control plane of a kind, as a source of its own: those that are given, and on an agent
 * those whose processes listen beside a VPP.
 */
export declare function watchControlPlanes(context: ProbeContext, kind: ControlPlaneKind, observe: Observe): Observable<Observation>;

export declare interface WatchedVpp {
    /** Its node's ID. */
    readonly id: string;
    readonly name: string;
    readonly index: InterfaceIndex;
    /** Only an agent knows it. */
    process?(): HostProcess | undefined;
}

export declare class WatchedVpps {
    #private;
    get current(): readonly WatchedVpp[];
    /** The list now, and again whenever a VPP joins or leaves it. */
    get changes(): Observable<readonly WatchedVpp[]>;
    /** Returns the function that removes it. */
    add(vpp: WatchedVpp): () => void;
}

/** Until 20.01. */
declare const wideAddress: FieldType;

/** It never asks for a private key, nor for the version of the peers' dump that holds pre-shared keys. */
export declare const wireguardCollector: VppCollector;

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

export declare const xconnectCollector: VppCollector;

export { }
