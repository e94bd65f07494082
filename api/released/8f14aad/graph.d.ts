import { z } from 'zod';

/** The first `most`, and how many are left out. */
export declare function abridged(names: readonly string[], most: number): string;

export declare type Acl = Readonly<z.infer<typeof aclShape>>;

export declare type AclRule = Readonly<z.infer<typeof ruleShape>>;

export declare const aclRule: FindingRule;

declare const aclShape: z.ZodObject<{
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
}, z.core.$strip>;

/** An interface's addresses, in canonical form. */
export declare function addressesOf(metadata: Metadata): string[];

export declare function addressFromBytes(bytes: Uint8Array): string;

export declare function addressToBytes(address: string): Uint8Array;

/** The edge runs from VPP's interface to the Linux link. */
export declare const afPacketMatcher: Matcher;

declare interface AlarmInput {
    readonly records: readonly JournalRecord[];
    readonly nodes: readonly Change<GraphNode>[];
    readonly edges: readonly Change<GraphEdge>[];
    /** As the rules found them. */
    readonly findings: readonly Change<Finding>[];
}

/** The last stage: it keeps back the findings that are too new, and those that are muted. */
declare class Alarms {
    #private;
    readonly shown: Map<string, Readonly<{
        Code: string;
        Severity: "error" | "warning" | "info";
        Message: string;
        Remedy: string;
        Commands: readonly {
            On: string;
            Host: string;
            Command: string;
        }[];
        Affects: readonly string[];
        AffectedNodes: readonly string[];
        Breaks: readonly string[];
        Since: number;
        ID: string;
        Nodes: readonly string[];
        Names: readonly string[];
        Owners: readonly string[];
    }>>;
    /** A line for each mute that was lifted before its time. */
    readonly failures: Map<string, string>;
    constructor(graph: GraphView, found: ReadonlyMap<string, Finding>, holdsDown: boolean);
    get mutes(): Mute[];
    get held(): string[];
    get heldCount(): number;
    get mutedCount(): number;
    get oldestHeldSince(): number | undefined;
    /** `released` are not held down, though they are new. */
    update(input: AlarmInput, released?: ReadonlySet<string>): Change<Finding>[];
}

/** A doubt counts only if both of its sides have an end that better evidence has not linked. */
export declare const ambiguityRule: FindingRule;

export declare type Answer = Json | GraphNode | GraphSnapshot | readonly Answer[];

/** A node's hops in each direction that has been asked about. Whoever keeps these must drop them when the graph changes. */
declare type Around = Record<'in' | 'out' | 'links', readonly Hop[] | undefined>;

/** What a publisher sends at once. It is applied in one commit. */
export declare interface Batch {
    readonly transactions: readonly Transaction[];
    /** Sources that were seen to be gone. */
    readonly gone: readonly string[];
    /** Every source that the publisher has. Others are gone, unless it had reported them unreachable. */
    readonly roster?: readonly string[] | undefined;
}

/** A key that `branches(trunk)` lists while any node has it. The trunk must have no line break. */
export declare function branchKey(trunk: string, name: string): string;

/** The nodes that a matcher's best verdicts on a node could join. The parents come first. */
declare interface Candidates {
    readonly type: string;
    readonly sides: readonly [readonly string[], readonly string[]];
}

/** One spelling for each address, without a prefix length. Undefined if the text is no address. */
export declare const canonicalAddress: (text: string) => string | undefined;

export declare type Chain = Readonly<z.infer<typeof chainShape>>;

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

/** The chains that depend on everything of this name. Throws a NameError if there is no such thing. */
export declare function chainsThrough(name: string, chains: readonly Chain[], graph: GraphReader, namespace?: string): Chain[];

/** No `before` is an addition, and no `after` a removal. */
export declare interface Change<Element> {
    readonly before: Element | undefined;
    readonly after: Element | undefined;
}

declare interface Checkpoint {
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

/** The ID starts with its owner's, which lets the store move a sidecar's nodes under an agent's VPP. */
export declare function childId(owner: string, kind: string, name: string): string;

export declare function childrenOf(graph: GraphReader, node: GraphNode): GraphNode[];

declare interface CollectionChanges {
    readonly chains: readonly Change<Chain>[];
    readonly findings: readonly Change<Finding>[];
}

/** A list, once given, does not change. */
export declare interface Collections {
    /** By their names. */
    chains(): readonly Chain[];
    /** Worst first. */
    findings(): readonly Finding[];
}

/** All that one journal entry changed. An edge that moved is a removal and then an addition. */
export declare interface Commit extends CollectionChanges {
    readonly sequence: number;
    readonly at: number;
    readonly nodes: readonly Change<GraphNode>[];
    readonly edges: readonly Change<GraphEdge>[];
    /** The keys of the Skydive publishers whose edits it holds. */
    readonly editors: readonly string[];
    readonly expiredSources: readonly SourceState[];
    readonly failedMatchers: readonly MatcherFailure[];
}

/** By code unit, so that the order is the same in every locale. */
export declare function compareText(a: string, b: string): number;

declare interface Contribution<Fact> {
    readonly source: SourceState;
    readonly fact: Fact;
}

export declare function counted(count: number, noun: string): string;

/** Under Skydive's names. */
declare const COUNTER_NAMES: readonly ["RxPackets", "RxBytes", "RxDropped", "RxErrors", "TxPackets", "TxBytes", "TxDropped", "TxErrors"];

export declare type CounterName = (typeof COUNTER_NAMES)[number];

export declare interface CounterReading {
    /** The interface's node. */
    readonly id: string;
    /** It differs whenever the counters are no longer those of the last reading, as after a restart. */
    readonly series: string;
    readonly totals: Counters;
}

export declare type Counters = Readonly<Record<CounterName, number>>;

/** What is watched, how freshly, and what is not. */
export declare type Coverage = z.infer<typeof coverageShape>;

declare const coverageShape: z.ZodObject<{
    At: z.ZodNumber;
    Hosts: z.ZodArray<z.ZodObject<{
        Site: z.ZodString;
        Name: z.ZodString;
        Simulated: z.ZodBoolean;
        Agent: z.ZodOptional<z.ZodObject<{
            Version: z.ZodString;
            MissingPrivileges: z.ZodArray<z.ZodString>;
            Problems: z.ZodArray<z.ZodString>;
            Stale: z.ZodOptional<z.ZodObject<{
                Since: z.ZodNumber;
                Reason: z.ZodString;
            }, z.core.$strip>>;
        }, z.core.$strip>>;
        Sidecars: z.ZodArray<z.ZodObject<{
            Name: z.ZodString;
            Version: z.ZodString;
            Problems: z.ZodArray<z.ZodString>;
            Stale: z.ZodOptional<z.ZodObject<{
                Since: z.ZodNumber;
                Reason: z.ZodString;
            }, z.core.$strip>>;
        }, z.core.$strip>>;
        PublishedBy: z.ZodOptional<z.ZodString>;
        LastHeard: z.ZodOptional<z.ZodNumber>;
        Namespaces: z.ZodNumber;
        Vpps: z.ZodArray<z.ZodObject<{
            ID: z.ZodString;
            Name: z.ZodString;
            Version: z.ZodOptional<z.ZodString>;
            State: z.ZodString;
            Interfaces: z.ZodNumber;
            DisabledCollectors: z.ZodRecord<z.ZodString, z.ZodString>;
            Stale: z.ZodOptional<z.ZodObject<{
                Since: z.ZodNumber;
                Reason: z.ZodString;
            }, z.core.$strip>>;
        }, z.core.$strip>>;
        ControlPlanes: z.ZodOptional<z.ZodArray<z.ZodObject<{
            Name: z.ZodString;
            Values: z.ZodRecord<z.ZodString, z.ZodNumber>;
            Stale: z.ZodOptional<z.ZodObject<{
                Since: z.ZodNumber;
                Reason: z.ZodString;
            }, z.core.$strip>>;
        }, z.core.$strip>>>;
    }, z.core.$strip>>;
    Clusters: z.ZodOptional<z.ZodArray<z.ZodObject<{
        Site: z.ZodString;
        Context: z.ZodString;
        Nodes: z.ZodNumber;
        Pods: z.ZodNumber;
        Unmonitored: z.ZodArray<z.ZodString>;
        Stale: z.ZodOptional<z.ZodObject<{
            Since: z.ZodNumber;
            Reason: z.ZodString;
        }, z.core.$strip>>;
    }, z.core.$strip>>>;
    Problems: z.ZodArray<z.ZodString>;
    IsExcerpt: z.ZodOptional<z.ZodLiteral<true>>;
    Frozen: z.ZodOptional<z.ZodString>;
    Findings: z.ZodOptional<z.ZodObject<{
        Held: z.ZodNumber;
        Muted: z.ZodNumber;
    }, z.core.$strip>>;
}, z.core.$strip>;

export declare function crossConnect(layer: 'l2' | 'l3', receive: string, transmit: string): EdgeFact;

/** It can be derived again, and is saved so that a restart need not wait for that. */
declare interface Derived {
    readonly links: readonly EdgeFact[];
    readonly chains: readonly Chain[];
    readonly findings: readonly Finding[];
}

/** The message with its position, then the query's line, then a caret. */
export declare function describeQueryError({ message, offset }: QueryError, query: string): string;

/** The chains and findings of a graph that stands still, such as a saved one. Its links are taken as they are. */
export declare function diagnose(graph: GraphReader, { matchers, rules }: {
    readonly matchers: readonly Matcher[];
    readonly rules: readonly FindingRule[];
}, at: number): Diagnoser;

/** Derives chains and findings, within the commit that causes them. */
export declare class Diagnoser implements Collections {
    #private;
    readonly alarms: Alarms;
    constructor(graph: GraphReader, resolver: LinkResolver, { rules, holdsDown }: DiagnoserOptions);
    /** The matchers, rules and mutes that have been turned off, a line for each. */
    get problems(): string[];
    /** Those that the rules declare, and those that findings have now. */
    get codes(): string[];
    chains(): readonly Chain[];
    findings(): readonly Finding[];
    /** Held and muted ones too. */
    allFindings(): Finding[];
    /** The nodes that have a verdict on their traffic. */
    get judged(): Iterable<string>;
    save(): SavedDiagnosis;
    /** It takes effect with the next update, which must have the records that it returns. */
    restore({ since, held, mutes, verdicts }: SavedDiagnosis): JournalRecord[];
    /** All that the rules have found, held and muted findings too. */
    derived(): Pick<Derived, 'chains' | 'findings'>;
    /** In place of `restore`, for a graph that is as it was saved. The next update judges every node. */
    assume(saved: SavedDiagnosis, { chains, findings }: Derived): void;
    update(change: GraphChange): CollectionChanges;
    /** The same, with pauses. */
    updating(change: GraphChange): Pausing<CollectionChanges>;
}

declare interface DiagnoserOptions {
    readonly rules?: readonly FindingRule[] | undefined;
    /** A finding then shows only once a `release` record covers it. */
    readonly holdsDown?: boolean | undefined;
}

/** What a rule says of one fault. */
export declare interface Diagnosis {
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

export declare const duplicateAddressRule: FindingRule;

export declare interface EdgeFact extends NodeFact {
    readonly parent: string;
    readonly child: string;
}

export declare function edgeId(type: string, parent: string, child: string): string;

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

/** A fact that an agent resolved on the node's host. */
export declare function evidenceOf(node: GraphNode, name: string): string | undefined;

/** A line for each step. The query is not run. */
export declare function explain(text: string, graph: GraphView, options?: QueryOptions): string[];

export declare interface Facts {
    readonly nodes: readonly NodeFact[];
    readonly edges: readonly EdgeFact[];
}

export declare type Filtering = z.infer<typeof filteringShape>;

/** What an interface's ACLs of one direction do with the packet. */
declare const filteringShape: z.ZodObject<{
    Direction: z.ZodEnum<{
        input: "input";
        output: "output";
    }>;
    Action: z.ZodEnum<{
        deny: "deny";
        permit: "permit";
        "permit+reflect": "permit+reflect";
        unknown: "unknown";
        session: "session";
    }>;
    ACL: z.ZodOptional<z.ZodString>;
    Index: z.ZodOptional<z.ZodNumber>;
    Rule: z.ZodOptional<z.ZodNumber>;
    Text: z.ZodOptional<z.ZodString>;
    Underlay: z.ZodOptional<z.ZodString>;
}, z.core.$strip>;

export declare type Finding = Readonly<z.infer<typeof findingShape>>;

/** Finds one kind of fault. Its functions must be pure. It needs `examine`, or `keys` and `judge`. */
export declare interface FindingRule {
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

/** The first packet of an exchange: a SYN, a datagram, or an echo request. */
export declare interface Flow {
    readonly protocol: number;
    /** By default any. */
    readonly port?: number | undefined;
    /** By default any that is not privileged. */
    readonly sourcePort?: number | 'any' | undefined;
}

/** The graph and the resolver already hold it. */
declare interface GraphChange {
    readonly at: number;
    readonly records: readonly JournalRecord[];
    readonly nodes: readonly Change<GraphNode>[];
    readonly edges: readonly Change<GraphEdge>[];
}

export declare interface GraphEdge extends GraphNode {
    readonly Parent: string;
    readonly Child: string;
}

/** Times are milliseconds since the epoch, by the journal's clock. */
export declare interface GraphNode {
    readonly ID: string;
    readonly Metadata: Metadata;
    readonly Host: string;
    readonly Origin: string;
    readonly CreatedAt: number;
    readonly UpdatedAt: number;
    readonly DeletedAt: number | null;
    readonly Revision: number;
}

export declare interface GraphReader extends GraphView, NodeLookup {
    /** Sorted by ID. */
    snapshot(): GraphSnapshot;
}

export declare interface GraphSnapshot {
    readonly Nodes: readonly GraphNode[];
    readonly Edges: readonly GraphEdge[];
}

/** What a query needs of a graph. Lists are lazy, and in no particular order. */
export declare interface GraphView {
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

/** Both ends must carry the same thing, under the same key and ERSPAN session. */
export declare const greMatcher: Matcher;

/** ERSPAN goes one way by design. */
export declare const greRule: FindingRule;

/** The kind of evidence behind a verdict. Rank 0 is the best. */
export declare interface Grounds {
    readonly matchedBy: string;
    readonly rank: number;
}

/** An edge, seen from one of its ends. */
export declare interface Hop {
    readonly edge: GraphEdge;
    readonly far: GraphNode;
}

declare const hopShape: z.ZodObject<{
    Node: z.ZodString;
    Name: z.ZodString;
    Via: z.ZodOptional<z.ZodString>;
    Verdict: z.ZodEnum<{
        UNKNOWN: "UNKNOWN";
        PASS: "PASS";
        DROP: "DROP";
    }>;
    Note: z.ZodOptional<z.ZodString>;
    ACLs: z.ZodOptional<z.ZodArray<z.ZodObject<{
        Direction: z.ZodEnum<{
            input: "input";
            output: "output";
        }>;
        Action: z.ZodEnum<{
            deny: "deny";
            permit: "permit";
            "permit+reflect": "permit+reflect";
            unknown: "unknown";
            session: "session";
        }>;
        ACL: z.ZodOptional<z.ZodString>;
        Index: z.ZodOptional<z.ZodNumber>;
        Rule: z.ZodOptional<z.ZodNumber>;
        Text: z.ZodOptional<z.ZodString>;
        Underlay: z.ZodOptional<z.ZodString>;
    }, z.core.$strip>>>;
}, z.core.$strip>;

export declare type HostCoverage = z.infer<typeof hostShape>;

export declare function hostId(site: string, host: string): string;

/** A key that only nodes of one host in one site can share. */
export declare function hostKey(node: GraphNode, kind: string, ...parts: readonly (Json | undefined)[]): string[];

export declare function hostsCovered(graph: GraphReader): HostCoverage[];

declare const hostShape: z.ZodObject<{
    Site: z.ZodString;
    Name: z.ZodString;
    Simulated: z.ZodBoolean;
    Agent: z.ZodOptional<z.ZodObject<{
        Version: z.ZodString;
        MissingPrivileges: z.ZodArray<z.ZodString>;
        Problems: z.ZodArray<z.ZodString>;
        Stale: z.ZodOptional<z.ZodObject<{
            Since: z.ZodNumber;
            Reason: z.ZodString;
        }, z.core.$strip>>;
    }, z.core.$strip>>;
    Sidecars: z.ZodArray<z.ZodObject<{
        Name: z.ZodString;
        Version: z.ZodString;
        Problems: z.ZodArray<z.ZodString>;
        Stale: z.ZodOptional<z.ZodObject<{
            Since: z.ZodNumber;
            Reason: z.ZodString;
        }, z.core.$strip>>;
    }, z.core.$strip>>;
    PublishedBy: z.ZodOptional<z.ZodString>;
    LastHeard: z.ZodOptional<z.ZodNumber>;
    Namespaces: z.ZodNumber;
    Vpps: z.ZodArray<z.ZodObject<{
        ID: z.ZodString;
        Name: z.ZodString;
        Version: z.ZodOptional<z.ZodString>;
        State: z.ZodString;
        Interfaces: z.ZodNumber;
        DisabledCollectors: z.ZodRecord<z.ZodString, z.ZodString>;
        Stale: z.ZodOptional<z.ZodObject<{
            Since: z.ZodNumber;
            Reason: z.ZodString;
        }, z.core.$strip>>;
    }, z.core.$strip>>;
    ControlPlanes: z.ZodOptional<z.ZodArray<z.ZodObject<{
        Name: z.ZodString;
        Values: z.ZodRecord<z.ZodString, z.ZodNumber>;
        Stale: z.ZodOptional<z.ZodObject<{
            Since: z.ZodNumber;
            Reason: z.ZodString;
        }, z.core.$strip>>;
    }, z.core.$strip>>>;
}, z.core.$strip>;

declare const INDEX_NAMES: readonly ["Type", "Name", "Host", "MAC", "Tag", "State", "Address", "PodUID", "Stale"];

export declare type IndexName = (typeof INDEX_NAMES)[number];

/** It never rejects: what goes wrong is an `unknown` reply. */
declare type Inquire = (question: Question) => Promise<Reply>;

export declare const interfaceDownRule: FindingRule;

/** Keyed by name: VPP and the kernel hand a freed index to a later interface. */
export declare function interfaceId(owner: string, name: string): string;

export declare const ipipMatcher: Matcher;

/** IPIP and IPsec interfaces. */
export declare const ipipRule: FindingRule;

/** On the wire a protected IPIP tunnel is an IPsec interface's equal, and a protected GRE tunnel is not. */
export declare const ipsecMatcher: Matcher;

export declare function isBoundedJsonObject(value: unknown): value is JsonObject;

export declare function isInPrefixes(address: string, prefixes: readonly string[]): boolean;

export declare function isJsonArray(value: Json | undefined): value is readonly Json[];

export declare function isJsonObject(value: Json | undefined): value is JsonObject;

/** Whether a key was made with `kind` as its first part. */
export declare function isKeyOfKind(key: string, kind: string): boolean;

/** Whether a matcher found this edge, as against membership, ownership and cross-connects. */
export declare function isLink(edge: GraphEdge): boolean;

export declare function isStale(node: GraphNode): boolean;

export declare function isVppInterface(node: GraphNode): boolean;

export declare interface JournalEntry {
    readonly sequence: number;
    /** The only clock that the graph knows. */
    readonly at: number;
    readonly records: readonly JournalRecord[];
}

export declare type JournalRecord = 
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

export declare type Json = string | number | boolean | null | readonly Json[] | JsonObject;

export declare function jsonEqual(a: Json | undefined, b: Json | undefined): boolean;

/** A key whose value is `undefined` counts as absent, as it does in `JSON.stringify`. */
export declare interface JsonObject {
    readonly [key: string]: Json | undefined;
}

/** No value deletes the key. */
declare interface KeyChange {
    readonly path: readonly string[];
    readonly value?: Json | undefined;
}

export declare const kubernetesRule: FindingRule;

/** What lets a large graph be sketched without reading it. */
declare interface Landmarks {
    unowned(): Iterable<GraphNode>;
    /** The `layer2` edges whose ends are of different hosts. */
    betweenHosts(): Iterable<GraphEdge>;
}

export declare function layer2(type: string, parent: string, child: string, details?: Metadata): EdgeFact;

/** The value itself, or the items of an array at any depth. */
export declare function leavesOf(value: Json | undefined): Json[];

/** Who says what of each element of one kind, and which elements need merging again. */
declare class Ledger<Fact extends NodeFact> {
    #private;
    of(id: string): readonly Contribution<Fact>[];
    put(source: SourceState, fact: Fact): void;
    retract(source: SourceState, id: string): void;
    touch(id: string): void;
    takeDirty(): Set<string>;
}

declare interface Ledgers {
    readonly nodes: Ledger<NodeFact>;
    readonly edges: Ledger<EdgeFact>;
}

/** Keeps the links that the matchers find in step with the nodes. A matcher that throws is turned off. */
declare class LinkResolver {
    #private;
    readonly failures: MatcherFailure[];
    /** The nodes whose candidates the last update may have changed. */
    readonly rejudged: Set<string>;
    constructor(matchers: readonly Matcher[], graph: NodeLookup);
    link(id: string): EdgeFact | undefined;
    links(): EdgeFact[];
    /** They stand until the next update, which must name every node. */
    assume(links: readonly EdgeFact[]): void;
    /** The IDs of the links between two nodes, and of others at an end that can have only one. */
    linksAround(a: string, b: string): string[];
    isActive(matcher: string): boolean;
    candidatesAt(node: string): Candidates[];
    /** The graph must already hold the changes. Returns the IDs of the links that may differ now. */
    update(changes: readonly Change<GraphNode>[]): string[];
    /** The same, with pauses. */
    updating(changes: readonly Change<GraphNode>[]): Pausing<string[]>;
}

export declare interface Logger {
    info(message: string): void;
    warn(message: string): void;
}

/**
 * Finds one type of link. Its functions must be pure, and read other nodes only through `graph`, which
 * records each read so that they are run again when the answer changes.
 *
 * A pair becomes an edge only if, at both of its ends, no other verdict has grounds as good.
 */
export declare interface Matcher {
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

/** Joins parts into a key. There is none if any part is unknown: unknown never equals unknown. */
export declare function matchKey(...parts: readonly (Json | undefined)[]): string[];

/** Reads own keys only, so that `__proto__` and `constructor` are ordinary data. */
export declare function member(object: Json | undefined, key: string): Json | undefined;

/** The edge runs from master to slave. */
export declare const memifMatcher: Matcher;

/** A memif that is up is healthy, whether or not its peer is known. */
export declare const memifRule: FindingRule;

/** Reads by shape: an error from another realm (a worker, a test sandbox) is not `instanceof Error`. */
export declare function messageOf(error: unknown): string;

export declare type Metadata = JsonObject;

declare interface MomentAsked {
    /** Of the step in the query's text. */
    readonly offset: number;
    readonly at: number;
    /** Where a window begins, which ends at `at`. */
    readonly from: number | undefined;
}

/** The chains that one hop is too narrow for share one finding. */
export declare const mtuRule: FindingRule;

/** A map from keys to sets, which keeps no empty set. What `get` returns holds only until the next change. */
export declare class Multimap<Key, Value> {
    #private;
    get size(): number;
    get(key: Key): Values<Value>;
    /** Returns how many values the key has then. */
    add(key: Key, value: Value): number;
    delete(key: Key, value: Value): void;
    groups(): Iterable<Values<Value>>;
    static groupBy<Key, Value>(values: Iterable<Value>, keyOf: (value: Value) => Key): Multimap<Key, Value>;
}

export declare type Mute = Readonly<z.infer<typeof muteShape>>;

/** It silences the findings that have its code, and that its query gives or names. */
declare const muteShape: z.ZodObject<{
    ID: z.ZodString;
    Code: z.ZodOptional<z.ZodString>;
    Query: z.ZodOptional<z.ZodString>;
    Params: z.ZodOptional<z.ZodCustom<JsonObject, JsonObject>>;
    Reason: z.ZodOptional<z.ZodString>;
    Until: z.ZodNumber;
}, z.core.$strip>;

/** A name or selector is malformed, or fits nothing in the graph, or too much. */
export declare class NameError extends Error {
    readonly code = "BAD_NAME";
}

export declare function nameOf(node: GraphNode): string;

/** What one source says of a node. */
export declare interface NodeFact {
    readonly id: string;
    readonly metadata: Metadata;
    readonly stated?: StatedFields | undefined;
}

export declare interface NodeLookup {
    node(id: string): GraphNode | undefined;
    /** In no particular order. An `Address` key is canonical and has no prefix length. */
    find(index: IndexName, key: string): GraphNode[];
}

export declare function numberOf(value: Json | undefined): number | undefined;

/** The verdict on two sides that should have one node each. Fresh candidates beat stale ones. */
export declare function onePair(parents: readonly GraphNode[], children: readonly GraphNode[], grounds: Grounds, details?: Metadata): Verdict[];

export declare function ownerOf(graph: GraphReader, node: GraphNode): GraphNode | undefined;

/** Undefined for an ID that `interfaceId` did not make. */
export declare function ownerOfInterface(id: string): string | undefined;

export declare function ownership(parent: string, child: string): EdgeFact;

/** Checks parsed JSON: a graph, bare or in the one-item array that Skydive exports. */
export declare function parseSnapshot(json: unknown): GraphSnapshot;

export declare type Path = z.infer<typeof pathShape>;

export declare type PathHop = z.infer<typeof hopShape>;

declare interface PathOptions {
    /** Held and muted ones too. */
    readonly findings: readonly Finding[];
    /** The Kubernetes namespace of pods that are named without one. */
    readonly namespace?: string | undefined;
    /** Without it every routed hop is unknown. */
    readonly inquire?: Inquire | undefined;
    /** The packet that ACLs are asked about. Without it a hop that has one is unknown. */
    readonly flow?: Flow | undefined;
}

declare const pathShape: z.ZodObject<{
    From: z.ZodString;
    To: z.ZodString;
    Verdict: z.ZodEnum<{
        UNKNOWN: "UNKNOWN";
        PASS: "PASS";
        DROP: "DROP";
    }>;
    Forward: z.ZodObject<{
        Verdict: z.ZodEnum<{
            UNKNOWN: "UNKNOWN";
            PASS: "PASS";
            DROP: "DROP";
        }>;
        Hops: z.ZodArray<z.ZodObject<{
            Node: z.ZodString;
            Name: z.ZodString;
            Via: z.ZodOptional<z.ZodString>;
            Verdict: z.ZodEnum<{
                UNKNOWN: "UNKNOWN";
                PASS: "PASS";
                DROP: "DROP";
            }>;
            Note: z.ZodOptional<z.ZodString>;
            ACLs: z.ZodOptional<z.ZodArray<z.ZodObject<{
                Direction: z.ZodEnum<{
                    input: "input";
                    output: "output";
                }>;
                Action: z.ZodEnum<{
                    deny: "deny";
                    permit: "permit";
                    "permit+reflect": "permit+reflect";
                    unknown: "unknown";
                    session: "session";
                }>;
                ACL: z.ZodOptional<z.ZodString>;
                Index: z.ZodOptional<z.ZodNumber>;
                Rule: z.ZodOptional<z.ZodNumber>;
                Text: z.ZodOptional<z.ZodString>;
                Underlay: z.ZodOptional<z.ZodString>;
            }, z.core.$strip>>>;
        }, z.core.$strip>>;
    }, z.core.$strip>;
    Back: z.ZodObject<{
        Verdict: z.ZodEnum<{
            UNKNOWN: "UNKNOWN";
            PASS: "PASS";
            DROP: "DROP";
        }>;
        Hops: z.ZodArray<z.ZodObject<{
            Node: z.ZodString;
            Name: z.ZodString;
            Via: z.ZodOptional<z.ZodString>;
            Verdict: z.ZodEnum<{
                UNKNOWN: "UNKNOWN";
                PASS: "PASS";
                DROP: "DROP";
            }>;
            Note: z.ZodOptional<z.ZodString>;
            ACLs: z.ZodOptional<z.ZodArray<z.ZodObject<{
                Direction: z.ZodEnum<{
                    input: "input";
                    output: "output";
                }>;
                Action: z.ZodEnum<{
                    deny: "deny";
                    permit: "permit";
                    "permit+reflect": "permit+reflect";
                    unknown: "unknown";
                    session: "session";
                }>;
                ACL: z.ZodOptional<z.ZodString>;
                Index: z.ZodOptional<z.ZodNumber>;
                Rule: z.ZodOptional<z.ZodNumber>;
                Text: z.ZodOptional<z.ZodString>;
                Underlay: z.ZodOptional<z.ZodString>;
            }, z.core.$strip>>>;
        }, z.core.$strip>>;
    }, z.core.$strip>;
    Notes: z.ZodArray<z.ZodString>;
}, z.core.$strip>;

/** Passed up through every step, to let the process do other work. */
declare const PAUSE: unique symbol;

declare type Pausing<Result> = Generator<typeof PAUSE, Result, undefined>;

/** Joins a pod to each namespace and VPP of its own. */
export declare const podMatcher: Matcher;

/** Sequence numbers can be compared only within one epoch. */
export declare interface Position {
    readonly epoch: string;
    readonly sequence: number;
}

/** Names come from outside, and must not be able to move the cursor, reorder a line or forge one. */
export declare function printable(text: string): string;

/** An agent or a sidecar. A process that restarts is the same publisher. */
export declare interface PublisherIdentity {
    readonly kind: string;
    readonly site: string;
    readonly host: string;
    /** Tells apart several publishers of one kind on one host. */
    readonly name: string;
}

/** Throws a QueryError if the query is malformed or passes a limit. */
export declare function query(text: string, graph: GraphView, options?: QueryOptions): Answer;

/** Past any of these a query is refused, with the name of the limit. */
export declare const QUERY_LIMITS: {
    characters: number;
    nesting: number;
    calls: number;
    /** Elements and values in the answer, or in any list that a step has to hold. */
    results: number;
    /** Elements handled, summed over all steps. */
    work: number;
    regexInstructions: number;
};

export declare class QueryError extends Error {
    readonly code = "BAD_QUERY";
    /** Where in the query's text. */
    readonly offset: number | undefined;
    constructor(message: string, offset?: number);
}

declare type QueryLimits = typeof QUERY_LIMITS;

export declare interface QueryOptions {
    /** The values of `$name` in the query. */
    readonly params?: JsonObject | undefined;
    /** `V(id)` and `E(id)` of an unknown ID give nothing, and are no error. */
    readonly ignoreUnknownIds?: boolean | undefined;
    /** What `Chains()` and `Findings()` give. By default nothing. */
    readonly collections?: Collections | undefined;
    readonly withCounters?: WithCounters | undefined;
    /** The query's `At`, which the graph is already that of. */
    readonly moment?: MomentAsked | undefined;
    readonly limits?: Partial<QueryLimits> | undefined;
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

/** It is told each question that is put. */
declare interface Reads {
    node(id: string): void;
    /** The node with its edges, except those to its children. */
    surroundings(id: string): void;
    children(id: string): void;
    indexed(index: IndexName, key: string): void;
}

/** A command for a shell in the VPP's container or the namespace that holds `at`. */
export declare interface RemedyCommand {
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

/** A key that is absent matches anything. For ICMP the ports are its type and its code. */
declare const ruleShape: z.ZodObject<{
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
}, z.core.$strip>;

/** All that a rule may read. Each read is recorded, so that the rule runs again when the answer changes. */
export declare interface RuleView extends Wiring {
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

/** Worst first. */
declare const SEVERITIES: readonly ["error", "warning", "info"];

export declare type Severity = (typeof SEVERITIES)[number];

export declare function siteOf(node: GraphNode): string;

/** What one source has said, which it keeps entered in the ledgers. */
declare class Source implements SourceState {
    #private;
    readonly key: string;
    readonly publisher: PublisherIdentity;
    readonly origin: string;
    descriptor: SourceDescriptor;
    stale: Staleness | undefined;
    isSuperseded: boolean;
    constructor(publisher: PublisherIdentity, descriptor: SourceDescriptor, ledgers: Ledgers);
    apply(transaction: Transaction): void;
    get isEmpty(): boolean;
    get size(): number;
    get facts(): Facts;
    node(id: string): NodeFact | undefined;
    edge(id: string): EdgeFact | undefined;
    holds(kind: ElementKind, id: string): boolean;
    /** The node that it names as the owner of its subject. */
    get ownerOfSubject(): string | undefined;
    markSuperseded(isSuperseded: boolean): void;
    markFresh(): void;
    /** A source that is already stale keeps its time, so that it still expires. One that could not expire starts to when its publisher is lost. */
    markStale(staleness: Staleness): void;
    /** Shows this source's subject under another root, or under its own again. */
    showUnder(root: string | undefined): void;
    clear(): void;
}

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

/** What one source left behind has one origin and one reason, and makes one finding. */
export declare const stalenessRule: FindingRule;

declare type Stamp = readonly [id: string, createdAt: number, updatedAt: number, revision: number];

/** The fields that a Skydive publisher gives each element. For a probe's facts the server derives them. */
declare interface StatedFields {
    readonly host: string;
    readonly origin: string;
    readonly createdAt?: number | undefined;
    readonly updatedAt?: number | undefined;
    /** By the publisher's count. Ours is never lower, so that it can build on what it reads. */
    readonly revision: number;
}

/** The graph as it stands. Elements are immutable: a change puts a new one. */
export declare class Store implements GraphReader {
    #private;
    readonly landmarks: Landmarks;
    static from(snapshot: GraphSnapshot): Store;
    get nodeCount(): number;
    get edgeCount(): number;
    node(id: string): GraphNode | undefined;
    edge(id: string): GraphEdge | undefined;
    edgesOf(nodeId: string, direction?: Direction): GraphEdge[];
    nodes(): Iterable<GraphNode>;
    edges(): Iterable<GraphEdge>;
    indexed(index: IndexName, key: string): Iterable<GraphNode>;
    countOf(index: IndexName, key: string): number;
    find(index: IndexName, key: string): GraphNode[];
    snapshot(): GraphSnapshot;
    putNode(node: GraphNode): void;
    /** Drops its edges too. */
    dropNode(id: string): void;
    putEdge(edge: GraphEdge): void;
    dropEdge(id: string): void;
}

/** The thing that a source watches, for when two publishers watch it and derive different IDs for it. */
export declare interface Subject {
    /** Its node. The IDs of its parts contain this ID. */
    readonly root: string;
    /**
     * From the most lasting to the most exact. Two publishers on one host watch the same thing if they share the
     * last; and if one of them is stale, and so may have missed a restart, if they share any.
     */
    readonly fingerprints: readonly string[];
}

export declare function suggestion(given: string, names: readonly string[]): string;

/** Taps and tuns. The edge runs from VPP's interface to the Linux link. */
export declare const tapMatcher: Matcher;

export declare const tapRule: FindingRule;

export declare function textOf(value: Json | undefined): string | undefined;

export declare function textsOf(value: Json | undefined): string[];

/** The graph as a pure function of the journal: it reads no clock and does no I/O. */
export declare class Topology {
    #private;
    readonly diagnosis: Diagnoser;
    constructor(matchers: readonly Matcher[], options?: DiagnoserOptions);
    get graph(): GraphReader;
    get failedMatchers(): readonly MatcherFailure[];
    /** It shows what a checkpoint says was derived, and will derive everything with the next entry. */
    get hasAssumed(): boolean;
    sources(): SourceState[];
    hasExpiredSource(staleSinceAtMost: number): boolean;
    /** What each source says of an element. */
    contributionsTo(kind: ElementKind, id: string): readonly Contribution<NodeFact>[];
    /** By the publishers' keys. */
    get seats(): ReadonlyMap<string, Seat>;
    source(publisher: PublisherIdentity, name: string): Source | undefined;
    /** It holds still, and its parts can be read while further entries are applied. With an epoch it holds what is derived too. */
    checkpoint(epoch?: string): Checkpoint;
    /** In place of all entries up to the checkpoint's, so only before any other. */
    restore(checkpoint: Checkpoint): Commit;
    /** As `restore`, with pauses. From a checkpoint of this epoch it derives nothing yet. */
    resume(checkpoint: Checkpoint, epoch: string): Pausing<void>;
    apply(entry: JournalEntry): Commit;
    /**
     * The same, with pauses, in which no other entry may be applied. From the call of `onNodes` the graph has the
     * entry's nodes, while its edges, chains and findings may still be those from before.
     */
    applying(entry: JournalEntry, onNodes?: () => void): Pausing<Commit>;
}

/** The way from one end to the other, and back. Rejects with a NameError if a name is of no one thing. */
export declare function tracePath(from: string, to: string, graph: GraphReader, options: PathOptions): Promise<Path>;

/** Puts the server's verdicts on the counters into words. An interface or underlay that is down has a finding of its own. */
export declare const trafficRule: FindingRule;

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

export declare interface Transaction extends Facts {
    readonly source: SourceDescriptor;
    /** Whether these facts are all that the source says, or a change to what it said. */
    readonly replace: boolean;
    readonly removedNodes: readonly string[];
    readonly removedEdges: readonly string[];
    /** Why the source cannot look now. Its facts are then stale. */
    readonly unreachable?: string | undefined;
}

declare interface Values<Value> extends Iterable<Value> {
    readonly size: number;
    has(value: Value): boolean;
}

export declare type Verdict = {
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

/** Both ends must name each other. The edge's direction means nothing. */
export declare const vethMatcher: Matcher;

export declare type VppCoverage = z.infer<typeof vppShape>;

/** `verb` is our own text, and each of `words` stays one word. */
export declare function vppctl(at: GraphNode, verb: string, ...words: readonly Word[]): RemedyCommand;

declare const vppShape: z.ZodObject<{
    ID: z.ZodString;
    Name: z.ZodString;
    Version: z.ZodOptional<z.ZodString>;
    State: z.ZodString;
    Interfaces: z.ZodNumber;
    DisabledCollectors: z.ZodRecord<z.ZodString, z.ZodString>;
    Stale: z.ZodOptional<z.ZodObject<{
        Since: z.ZodNumber;
        Reason: z.ZodString;
    }, z.core.$strip>>;
}, z.core.$strip>;

/** VPP's and the kernel's tunnels. `SourcePort` is the port that a tunnel listens on. */
export declare const vxlanMatcher: Matcher;

export declare const vxlanRule: FindingRule;

export declare type Way = z.infer<typeof wayShape>;

declare const wayShape: z.ZodObject<{
    Verdict: z.ZodEnum<{
        UNKNOWN: "UNKNOWN";
        PASS: "PASS";
        DROP: "DROP";
    }>;
    Hops: z.ZodArray<z.ZodObject<{
        Node: z.ZodString;
        Name: z.ZodString;
        Via: z.ZodOptional<z.ZodString>;
        Verdict: z.ZodEnum<{
            UNKNOWN: "UNKNOWN";
            PASS: "PASS";
            DROP: "DROP";
        }>;
        Note: z.ZodOptional<z.ZodString>;
        ACLs: z.ZodOptional<z.ZodArray<z.ZodObject<{
            Direction: z.ZodEnum<{
                input: "input";
                output: "output";
            }>;
            Action: z.ZodEnum<{
                deny: "deny";
                permit: "permit";
                "permit+reflect": "permit+reflect";
                unknown: "unknown";
                session: "session";
            }>;
            ACL: z.ZodOptional<z.ZodString>;
            Index: z.ZodOptional<z.ZodNumber>;
            Rule: z.ZodOptional<z.ZodNumber>;
            Text: z.ZodOptional<z.ZodString>;
            Underlay: z.ZodOptional<z.ZodString>;
        }, z.core.$strip>>>;
    }, z.core.$strip>>;
}, z.core.$strip>;

/**
 * Each end must list the other's public key. One must have the other's endpoint; the other learns it from the
 * handshake. A bucket is two keys.
 */
export declare const wireguardMatcher: Matcher;

/** Reads a graph by its relations. Every list is sorted. */
export declare class Wiring implements NodeLookup {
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

/** Gives a node its `Metric` and `LastUpdateMetric`, or returns it as it is. */
declare type WithCounters = (node: GraphNode) => GraphNode;

declare type Word = string | number;

export declare const xconnectRule: FindingRule;

export { }
