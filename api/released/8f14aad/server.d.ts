import { Observable } from 'rxjs';
import { z } from 'zod';

/** A node's hops in each direction that has been asked about. Whoever keeps these must drop them when the graph changes. */
declare type Around = Record<'in' | 'out' | 'links', readonly Hop[] | undefined>;

/** What a publisher sends at once. It is applied in one commit. */
declare interface Batch {
    readonly transactions: readonly Transaction[];
    /** Sources that were seen to be gone. */
    readonly gone: readonly string[];
    /** Every source that the publisher has. Others are gone, unless it had reported them unreachable. */
    readonly roster?: readonly string[] | undefined;
}

/** The nodes that a matcher's best verdicts on a node could join. The parents come first. */
declare interface Candidates {
    readonly type: string;
    readonly sides: readonly [readonly string[], readonly string[]];
}

export declare interface Certificate {
    readonly cert: string;
    readonly key: string;
}

declare type Chain = Readonly<z.infer<typeof chainShape>>;

declare const chainShape: z.ZodObject<{
    State: z.ZodEnum<{
        DOWN: "DOWN";
        UP: "UP";
        DANGLING: "DANGLING";
    }>;
    Hops: z.ZodReadonly<z.ZodArray<z.ZodObject<{
        Type: z.ZodString;
        VNI: z.ZodOptional<z.ZodNumber>;
    }, z.core.$strip>>>;
    Workloads: z.ZodReadonly<z.ZodArray<z.ZodString>>;
    Down: z.ZodOptional<z.ZodObject<{
        Hop: z.ZodOptional<z.ZodNumber>;
        Node: z.ZodString;
        Reason: z.ZodString;
    }, z.core.$strip>>;
    Ring: z.ZodOptional<z.ZodLiteral<true>>;
    Stale: z.ZodOptional<z.ZodLiteral<true>>;
    ID: z.ZodString;
    Nodes: z.ZodReadonly<z.ZodArray<z.ZodString>>;
    Names: z.ZodReadonly<z.ZodArray<z.ZodString>>;
    Owners: z.ZodReadonly<z.ZodArray<z.ZodString>>;
}, z.core.$strip>;

/** No `before` is an addition, and no `after` a removal. */
declare interface Change<Element> {
    readonly before: Element | undefined;
    readonly after: Element | undefined;
}

export declare interface Checkpoint {
    readonly head: CheckpointHead;
    /** Each is small enough to be written at once. */
    readonly parts: Iterable<SavedSource | SavedStamps>;
}

declare interface CheckpointHead extends SavedDiagnosis {
    readonly kind: 'head';
    readonly sequence: number;
    readonly at: number;
    readonly seats: readonly Seat[];
    /** Set if its parts hold what was derived. That is good only in the same epoch. */
    readonly epoch?: string | undefined;
}

declare interface CollectionChanges {
    readonly chains: readonly Change<Chain>[];
    readonly findings: readonly Change<Finding>[];
}

/** A list, once given, does not change. */
declare interface Collections {
    /** By their names. */
    chains(): readonly Chain[];
    /** Worst first. */
    findings(): readonly Finding[];
}

/** All that one journal entry changed. An edge that moved is a removal and then an addition. */
declare interface Commit extends CollectionChanges {
    readonly sequence: number;
    readonly at: number;
    readonly nodes: readonly Change<GraphNode>[];
    readonly edges: readonly Change<GraphEdge>[];
    /** The keys of the Skydive publishers whose edits it holds. */
    readonly editors: readonly string[];
    readonly expiredSources: readonly SourceState[];
    readonly failedMatchers: readonly MatcherFailure[];
}

/** It can be derived again, and is saved so that a restart need not wait for that. */
declare interface Derived {
    readonly links: readonly EdgeFact[];
    readonly chains: readonly Chain[];
    readonly findings: readonly Finding[];
}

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

declare interface EdgeFact extends NodeFact {
    readonly parent: string;
    readonly child: string;
}

/** What a Skydive publisher asks for. What comes of it depends on what the graph holds then. */
declare type Edit = 
/** A `sync` is all that the publisher has. */
({
    readonly kind: 'add' | 'sync';
} & Facts) | {
    readonly kind: 'update';
    readonly of: ElementKind;
    readonly id: string;
    readonly revision: number;
    readonly updatedAt?: number | undefined;
    readonly metadata?: Metadata | undefined;
    readonly changes?: readonly KeyChange[] | undefined;
} | {
    readonly kind: 'delete';
    readonly of: ElementKind;
    readonly id: string;
};

declare type ElementKind = 'nodes' | 'edges';

declare interface Facts {
    readonly nodes: readonly NodeFact[];
    readonly edges: readonly EdgeFact[];
}

declare type Finding = Readonly<z.infer<typeof findingShape>>;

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

declare const findingShape: z.ZodObject<{
    Code: z.ZodString;
    Severity: z.ZodEnum<{
        error: "error";
        warning: "warning";
        info: "info";
    }>;
    Message: z.ZodString;
    Remedy: z.ZodString;
    Commands: z.ZodReadonly<z.ZodArray<z.ZodObject<{
        On: z.ZodString;
        Host: z.ZodString;
        Command: z.ZodString;
    }, z.core.$strip>>>;
    Affects: z.ZodReadonly<z.ZodArray<z.ZodString>>;
    AffectedNodes: z.ZodReadonly<z.ZodArray<z.ZodString>>;
    Breaks: z.ZodReadonly<z.ZodArray<z.ZodString>>;
    Since: z.ZodNumber;
    ID: z.ZodString;
    Nodes: z.ZodReadonly<z.ZodArray<z.ZodString>>;
    Names: z.ZodReadonly<z.ZodArray<z.ZodString>>;
    Owners: z.ZodReadonly<z.ZodArray<z.ZodString>>;
}, z.core.$strip>;

/** What a token allows. Only `admin` may both read and publish, or mute. */
export declare interface Grant {
    readonly role: (typeof ROLES)[number];
    /** The one host that a publisher may speak for. With no site, it is of the default one. */
    readonly bound?: {
        readonly site: string;
        readonly host: string;
    } | undefined;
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

/** An edge, seen from one of its ends. */
declare interface Hop {
    readonly edge: GraphEdge;
    readonly far: GraphNode;
}

declare const INDEX_NAMES: readonly ["Type", "Name", "Host", "MAC", "Tag", "State", "Address", "PodUID", "Stale"];

declare type IndexName = (typeof INDEX_NAMES)[number];

/** Puts all inputs in one order, and gives each a time that never runs back. The graph changes only through `entries`. */
export declare interface Journal {
    readonly epoch: string;
    /** In order of sequence, each only once the journal has it. */
    readonly entries: Observable<JournalEntry>;
    /** Resolves to the entry's sequence number after `entries` has delivered it. Calls keep their order. */
    append(records: readonly JournalRecord[]): Promise<number>;
    /** When it was made, if that was before this process. */
    readonly began?: number;
    /** Why it takes no entries now, if it does not. */
    readonly problem?: string | undefined;
    /** Rejects if it can never deliver again. */
    readonly broken?: Promise<never>;
    /** Set if other servers follow it too. */
    readonly peers?: Peers;
    /** Hands over its last checkpoint, if it has one, and resolves once `entries` has delivered all that follow. */
    recover?(restore: (checkpoint: Checkpoint | undefined) => Promise<void>): Promise<void>;
    /** Resolves once every append so far has ended. */
    drained?(): Promise<void>;
    /** It may then forget the entries up to it. */
    keep?(checkpoint: Checkpoint): Promise<void>;
}

declare interface JournalEntry {
    readonly sequence: number;
    /** The only clock that the graph knows. */
    readonly at: number;
    readonly records: readonly JournalRecord[];
}

declare type JournalRecord = 
/** It replaces the verdicts on these nodes. */
    {
    readonly kind: 'traffic';
    readonly nodes: readonly {
        readonly node: string;
        readonly verdicts: readonly TrafficVerdict[];
    }[];
}
/** It ends the hold-down of the findings that are at least this old. */
| {
    readonly kind: 'release';
    readonly raisedAtMost: number;
} | {
    readonly kind: 'mute';
    readonly mute: Mute;
} | {
    readonly kind: 'unmute';
    readonly id: string;
} | {
    readonly kind: 'edits';
    readonly publisher: PublisherIdentity;
    readonly edits: readonly Edit[];
}
/** One that names a session counts only while that session has the publisher's seat. So does `lost`. */
| {
    readonly kind: 'batch';
    readonly publisher: PublisherIdentity;
    readonly batch: Batch;
    readonly session?: string | undefined;
}
/** It empties the seat, or hands it to `successor`. */
| {
    readonly kind: 'lost';
    readonly publisher: PublisherIdentity;
    readonly reason: string;
    readonly session?: string | undefined;
    readonly successor?: Seat | undefined;
} | {
    readonly kind: 'expiry';
    readonly staleSinceAtMost: number;
};

declare type Json = string | number | boolean | null | readonly Json[] | JsonObject;

/** A key whose value is `undefined` counts as absent, as it does in `JSON.stringify`. */
declare interface JsonObject {
    readonly [key: string]: Json | undefined;
}

/** No value deletes the key. */
declare interface KeyChange {
    readonly path: readonly string[];
    readonly value?: Json | undefined;
}

/** What lets a large graph be sketched without reading it. */
declare interface Landmarks {
    unowned(): Iterable<GraphNode>;
    /** The `layer2` edges whose ends are of different hosts. */
    betweenHosts(): Iterable<GraphEdge>;
}

export declare class ListenError extends Error {
    readonly code: string;
    constructor(code: string, message: string);
}

declare interface Logger {
    info(message: string): void;
    warn(message: string): void;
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

declare interface MatcherFailure {
    readonly matcher: string;
    readonly reason: string;
}

/** Stores nothing, so each one is a new epoch. */
export declare class MemoryJournal implements Journal {
    #private;
    readonly epoch: `${string}-${string}-${string}-${string}-${string}`;
    constructor(now?: () => number);
    get entries(): Observable<JournalEntry>;
    append(records: readonly JournalRecord[]): Promise<number>;
}

declare type Metadata = JsonObject;

declare type Mute = Readonly<z.infer<typeof muteShape>>;

/** It silences the findings that have its code, and that its query gives or names. */
declare const muteShape: z.ZodObject<{
    ID: z.ZodString;
    Code: z.ZodOptional<z.ZodString>;
    Query: z.ZodOptional<z.ZodString>;
    Params: z.ZodOptional<z.ZodCustom<JsonObject, JsonObject>>;
    Reason: z.ZodOptional<z.ZodString>;
    Until: z.ZodNumber;
}, z.core.$strip>;

declare interface NatsOptions {
    /** One may have a user and password, or a token, before its host. */
    readonly urls: readonly string[];
    /** Of the stream and its subjects, so that several sites can share one NATS. */
    readonly name: string;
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

declare interface Peers {
    /** This run of this server. */
    readonly self: string;
    /** False only once it is sure. */
    isRunning(server: string): boolean;
}

/** An agent or a sidecar. A process that restarts is the same publisher. */
declare interface PublisherIdentity {
    readonly kind: string;
    readonly site: string;
    readonly host: string;
    /** Tells apart several publishers of one kind on one host. */
    readonly name: string;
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

declare interface Retention {
    readonly ms: number;
    readonly bytes: number;
}

declare const ROLES: readonly ["read", "publish", "admin"];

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

export declare interface RunningServer {
    /** Where this machine reaches it. */
    readonly url: string;
    readonly graph: GraphReader;
    readonly commits: Observable<Commit>;
    readonly collections: Collections;
    /** Each as `METHOD /path`. */
    readonly routes: readonly string[];
    /** For a publisher in this process, whatever the tokens and the certificate are. */
    readonly inside: {
        readonly server: string;
        readonly token: string;
    };
    /** Rejects if the journal can never be followed again. */
    readonly broken: Promise<never>;
    /** Replaces `tokens`, and hangs up on those who lose theirs. */
    setTokens(tokens: readonly Token[]): void;
    setCertificate(certificate: Certificate): void;
    close(): Promise<void>;
}

declare interface SavedDiagnosis {
    /** Each finding's ID, and when it was raised. */
    readonly since: readonly (readonly [string, number])[];
    readonly held: readonly string[];
    readonly mutes: readonly Mute[];
    readonly verdicts: readonly {
        readonly node: string;
        readonly verdicts: readonly TrafficVerdict[];
    }[];
}

declare interface SavedSource extends Facts {
    readonly kind: 'source';
    readonly publisher: PublisherIdentity;
    readonly descriptor: SourceDescriptor;
    readonly stale?: Staleness | undefined;
    readonly isUnclaimed: boolean;
}

declare interface SavedStamps {
    readonly kind: 'stamps';
    readonly of: ElementKind;
    readonly stamps: readonly Stamp[];
    /** It rides here, since format 1 has no other kind of part. */
    readonly derived?: Derived | undefined;
}

/** The one connection that speaks for a publisher, and the run of the server that holds it. */
declare interface Seat {
    readonly publisher: PublisherIdentity;
    readonly session: string;
    readonly server: string;
}

export declare interface ServerOptions extends StorageOptions {
    readonly host: string;
    /** 0 takes any free port. */
    readonly port: number;
    readonly matchers: readonly Matcher[];
    readonly rules?: readonly FindingRule[] | undefined;
    readonly logger: Logger;
    readonly token?: string | undefined;
    /** Further tokens. With this, even if it is empty, a request needs one. */
    readonly tokens?: readonly Token[] | undefined;
    /** In PEM. */
    readonly tls?: Certificate | undefined;
    /** Names that a server with no token answers to, besides `localhost`. */
    readonly allowedHosts?: readonly string[] | undefined;
    /** Where findings are sent. */
    readonly webhook?: string | undefined;
    readonly maxConnections?: number | undefined;
    /** Lets it listen beyond loopback without a token. */
    readonly allowUnauthenticated?: boolean | undefined;
    /** Pages of these origins, such as `https://ui.example`, may use it. */
    readonly allowedOrigins?: readonly string[] | undefined;
    /** What it tells Skydive's clients of itself. The name is the host name unless given. */
    readonly name?: string | undefined;
    readonly version?: string | undefined;
    readonly staleExpiryMs?: number | undefined;
    /** How long a finding must stand before it shows. */
    readonly holdDownMs?: number | undefined;
    /** How often Skydive's subscribers get counters. */
    readonly counterUpdatesMs?: number | undefined;
    readonly heartbeatMs?: number | undefined;
    readonly journal?: Journal | undefined;
    readonly now?: (() => number) | undefined;
}

/** Worst first. */
declare const SEVERITIES: readonly ["error", "warning", "info"];

declare type Severity = (typeof SEVERITIES)[number];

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

declare interface SourceState {
    readonly key: string;
    readonly publisher: PublisherIdentity;
    readonly origin: string;
    readonly descriptor: SourceDescriptor;
    readonly stale: Staleness | undefined;
    /** It is stale, and another source that watches the same thing is fresh. */
    readonly isSuperseded: boolean;
}

declare interface Staleness {
    readonly since: number;
    readonly reason: string;
    /** The probe said that it could not look, as against the publisher falling silent. */
    readonly reported: boolean;
}

declare type Stamp = readonly [id: string, createdAt: number, updatedAt: number, revision: number];

export declare function startServer(options: ServerOptions): Promise<RunningServer>;

/** The fields that a Skydive publisher gives each element. For a probe's facts the server derives them. */
declare interface StatedFields {
    readonly host: string;
    readonly origin: string;
    readonly createdAt?: number | undefined;
    readonly updatedAt?: number | undefined;
    /** By the publisher's count. Ours is never lower, so that it can build on what it reads. */
    readonly revision: number;
}

/** What is stored cannot be used. It has been left as it was. */
export declare class StorageError extends Error {
    readonly code = "BAD_STORAGE";
}

declare interface StorageOptions {
    /** A directory for the journal and the history; with `nats`, for the history alone. */
    readonly data?: string | undefined;
    readonly nats?: NatsOptions | undefined;
    readonly retention?: Retention | undefined;
}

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

export declare interface Token extends Grant {
    readonly secret: string;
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

declare interface Transaction extends Facts {
    readonly source: SourceDescriptor;
    /** Whether these facts are all that the source says, or a change to what it said. */
    readonly replace: boolean;
    readonly removedNodes: readonly string[];
    readonly removedEdges: readonly string[];
    /** Why the source cannot look now. Its facts are then stale. */
    readonly unreachable?: string | undefined;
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

export { }
