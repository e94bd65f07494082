import type { MultiDirectedGraph } from 'graphology';
import { Observable } from 'rxjs';
import { z } from 'zod';

/** What a query can be said to give. */
export declare interface Answers {
    readonly nodes: GraphNode[];
    readonly edges: GraphEdge[];
    readonly graph: GraphSnapshot;
    readonly paths: (GraphNode | GraphEdge)[][];
    readonly chains: Chain[];
    readonly findings: Finding[];
    readonly values: Json[];
    readonly strings: string[];
    readonly number: number;
}

declare interface BackoffTiming {
    readonly firstRetryMs: number;
    readonly longestRetryMs: number;
}

/** The server has no room for the query now, and may have later. */
export declare class BusyError extends QueryError {
}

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

/** The ID starts with its owner's, which lets the store move a sidecar's nodes under an agent's VPP. */
export declare function childId(owner: string, kind: string, name: string): string;

export declare class Client extends HttpClient {
    /** A snapshot and then changes, of the whole graph or of a query that gives nodes, edges, a subgraph, chains or findings. */
    watch(gremlin?: string, options?: WatchOptions): Observable<WatchEvent>;
    /** Keeps a graphology graph in step: yours, or a new one. For a query that gives edges, it also holds their ends. */
    mirror(gremlin?: string, options?: MirrorOptions & GraphologyOptions & {
        readonly graph?: MirroredGraph;
    }): Mirror;
    /** The same for your Cytoscape.js instance. */
    mirrorCytoscape<Core extends CytoscapeCore>(cy: Core, gremlin?: string, options?: MirrorOptions): Mirror<Core>;
    publish(options: PublishOptions): Publication;
}

export declare interface ClientOptions extends Endpoint {
    /** For each request, and for an acknowledgement. */
    readonly timeoutMs?: number;
}

declare type CollectionName = 'chains' | 'findings';

/** Under Skydive's names. */
declare const COUNTER_NAMES: readonly ["RxPackets", "RxBytes", "RxDropped", "RxErrors", "TxPackets", "TxBytes", "TxDropped", "TxErrors"];

declare type CounterName = (typeof COUNTER_NAMES)[number];

export declare interface CounterReading {
    /** The interface's node. */
    readonly id: string;
    /** It differs whenever the counters are no longer those of the last reading, as after a restart. */
    readonly series: string;
    readonly totals: Counters;
}

export declare type Counters = Readonly<Record<CounterName, number>>;

/** What is watched, how freshly, and what is not. */
declare type Coverage = z.infer<typeof coverageShape>;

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

/** As much of a Cytoscape.js instance as is used, so that the library needs no Cytoscape.js of its own. */
export declare interface CytoscapeCore {
    getElementById(id: string): CytoscapeElement;
    add(element: {
        group: 'nodes' | 'edges';
        data: {
            id: string;
        };
    }): unknown;
    batch(change: () => void): unknown;
}

declare interface CytoscapeElement {
    readonly length: number;
    data(fields: Record<string, unknown>): unknown;
    remove(): unknown;
    move(location: {
        parent: string | null;
    }): unknown;
}

export declare type Details = Readonly<z.infer<typeof detailsShape>>;

declare const detailsShape: z.ZodObject<{
    Ends: z.ZodArray<z.ZodObject<{
        Label: z.ZodString;
        Node: z.ZodObject<{
            ID: z.ZodString;
            Metadata: z.ZodType<JsonObject, unknown, z.core.$ZodTypeInternals<JsonObject, unknown>>;
            Host: z.ZodType<string, unknown, z.core.$ZodTypeInternals<string, unknown>>;
            Origin: z.ZodType<string, unknown, z.core.$ZodTypeInternals<string, unknown>>;
            CreatedAt: z.ZodType<number, unknown, z.core.$ZodTypeInternals<number, unknown>>;
            UpdatedAt: z.ZodType<number, unknown, z.core.$ZodTypeInternals<number, unknown>>;
            DeletedAt: z.ZodDefault<z.ZodNullable<z.ZodNumber>>;
            Revision: z.ZodType<number, unknown, z.core.$ZodTypeInternals<number, unknown>>;
        }, z.core.$strip>;
    }, z.core.$strip>>;
    Link: z.ZodOptional<z.ZodObject<{
        ID: z.ZodString;
        Metadata: z.ZodType<JsonObject, unknown, z.core.$ZodTypeInternals<JsonObject, unknown>>;
        Host: z.ZodType<string, unknown, z.core.$ZodTypeInternals<string, unknown>>;
        Origin: z.ZodType<string, unknown, z.core.$ZodTypeInternals<string, unknown>>;
        CreatedAt: z.ZodType<number, unknown, z.core.$ZodTypeInternals<number, unknown>>;
        UpdatedAt: z.ZodType<number, unknown, z.core.$ZodTypeInternals<number, unknown>>;
        DeletedAt: z.ZodDefault<z.ZodNullable<z.ZodNumber>>;
        Revision: z.ZodType<number, unknown, z.core.$ZodTypeInternals<number, unknown>>;
        Parent: z.ZodString;
        Child: z.ZodString;
    }, z.core.$strip>>;
    Intents: z.ZodOptional<z.ZodArray<z.ZodObject<{
        Label: z.ZodString;
        Node: z.ZodObject<{
            ID: z.ZodString;
            Metadata: z.ZodType<JsonObject, unknown, z.core.$ZodTypeInternals<JsonObject, unknown>>;
            Host: z.ZodType<string, unknown, z.core.$ZodTypeInternals<string, unknown>>;
            Origin: z.ZodType<string, unknown, z.core.$ZodTypeInternals<string, unknown>>;
            CreatedAt: z.ZodType<number, unknown, z.core.$ZodTypeInternals<number, unknown>>;
            UpdatedAt: z.ZodType<number, unknown, z.core.$ZodTypeInternals<number, unknown>>;
            DeletedAt: z.ZodDefault<z.ZodNullable<z.ZodNumber>>;
            Revision: z.ZodType<number, unknown, z.core.$ZodTypeInternals<number, unknown>>;
        }, z.core.$strip>;
    }, z.core.$strip>>>;
    Neighbours: z.ZodArray<z.ZodObject<{
        ID: z.ZodString;
        Label: z.ZodString;
        Via: z.ZodString;
    }, z.core.$strip>>;
    Findings: z.ZodArray<z.ZodObject<{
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
    }, z.core.$strip>>;
    Chains: z.ZodArray<z.ZodObject<{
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
    }, z.core.$strip>>;
}, z.core.$strip>;

export declare type Diff = Readonly<z.infer<typeof diffShape>>;

export declare type Difference = Readonly<z.infer<typeof differenceShape>>;

declare const differenceShape: z.ZodObject<{
    What: z.ZodEnum<{
        restarted: "restarted";
        raised: "raised";
        cleared: "cleared";
        passed: "passed";
        went: "went";
        came: "came";
        changed: "changed";
    }>;
    Type: z.ZodString;
    ID: z.ZodString;
    Name: z.ZodString;
    Detail: z.ZodString;
}, z.core.$strip>;

declare const diffShape: z.ZodObject<{
    From: z.ZodNumber;
    To: z.ZodNumber;
    IsCut: z.ZodBoolean;
    Differences: z.ZodArray<z.ZodObject<{
        What: z.ZodEnum<{
            restarted: "restarted";
            raised: "raised";
            cleared: "cleared";
            passed: "passed";
            went: "went";
            came: "came";
            changed: "changed";
        }>;
        Type: z.ZodString;
        ID: z.ZodString;
        Name: z.ZodString;
        Detail: z.ZodString;
    }, z.core.$strip>>;
}, z.core.$strip>;

export declare interface EdgeFact extends NodeFact {
    readonly parent: string;
    readonly child: string;
}

/** An element that is removed has a `DeletedAt` if it is gone from the graph, and none if it only left the result. */
export declare type ElementChange = {
    readonly Type: 'NodeAdded' | 'NodeUpdated' | 'NodeRemoved';
    readonly Node: GraphNode;
} | {
    readonly Type: 'EdgeAdded' | 'EdgeUpdated' | 'EdgeRemoved';
    readonly Edge: GraphEdge;
} | {
    readonly Type: 'ChainAdded' | 'ChainUpdated' | 'ChainRemoved';
    readonly Chain: Chain;
} | {
    readonly Type: 'FindingAdded' | 'FindingUpdated' | 'FindingRemoved';
    readonly Finding: Finding;
};

export declare interface Endpoint {
    /** The server's base URL. It may have a path, as behind a proxy. Those of a cluster are joined by commas. */
    readonly server: string;
    readonly token?: string | undefined;
    /** A time, such as `15m`. All that is read is then as it was at that time. */
    readonly at?: string | number | undefined;
}

declare const EXPORT_FORMATS: readonly ["skydive", "graphology", "cytoscape", "grafana", "dot", "mermaid", "graphml", "html"];

declare const EXPORT_LEVELS: readonly ["interface", "vpp", "host"];

declare type ExportFormat = (typeof EXPORT_FORMATS)[number];

declare type ExportLevel = (typeof EXPORT_LEVELS)[number];

export declare interface ExportRequest extends QueryRequest {
    /** By default the whole graph. */
    readonly query?: string | undefined;
    readonly level?: ExportLevel | undefined;
}

declare const fieldsShape: z.ZodObject<{
    Title: z.ZodString;
    Health: z.ZodEnum<{
        error: "error";
        warning: "warning";
        down: "down";
        stale: "stale";
        ok: "ok";
    }>;
    Kind: z.ZodOptional<z.ZodString>;
    Errors: z.ZodOptional<z.ZodNumber>;
    Warnings: z.ZodOptional<z.ZodNumber>;
    Hidden: z.ZodOptional<z.ZodNumber>;
    Peer: z.ZodOptional<z.ZodString>;
    Count: z.ZodOptional<z.ZodNumber>;
    Ends: z.ZodOptional<z.ZodReadonly<z.ZodArray<z.ZodString>>>;
    Finding: z.ZodOptional<z.ZodString>;
}, z.core.$strip>;

export declare type Finding = Readonly<z.infer<typeof findingShape>>;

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

/**
 * A node's key in graphology. That is its ID, unless the ID is a name such as `constructor`: graphology keeps
 * neighbours in plain objects, where those are taken.
 */
export declare function graphologyKey(id: string): string;

declare interface GraphologyOptions {
    /** Further attributes of a node as it is added, such as the `x` and `y` that sigma needs. */
    readonly initial?: ((node: GraphNode) => Record<string, unknown>) | undefined;
}

export declare interface GraphSnapshot {
    readonly Nodes: readonly GraphNode[];
    readonly Edges: readonly GraphEdge[];
}

export declare type Health = (typeof HEALTHS)[number];

/** Worst first. */
declare const HEALTHS: readonly ["error", "warning", "down", "stale", "ok"];

declare const historyShape: z.ZodObject<{
    Since: z.ZodNumber;
    Until: z.ZodNumber;
    Marks: z.ZodArray<z.ZodObject<{
        At: z.ZodNumber;
        Raised: z.ZodNumber;
        Cleared: z.ZodNumber;
    }, z.core.$strip>>;
    Frozen: z.ZodOptional<z.ZodString>;
}, z.core.$strip>;

export declare type HistorySpan = Readonly<z.infer<typeof historyShape>>;

export declare type Hit = Readonly<z.infer<typeof hitShape>>;

declare const hitShape: z.ZodObject<{
    ID: z.ZodString;
    Label: z.ZodString;
    Type: z.ZodString;
    Host: z.ZodString;
    Match: z.ZodString;
}, z.core.$strip>;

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

export declare function hostId(site: string, host: string): string;

/** The part of the client that needs no WebSocket. */
declare class HttpClient {
    #private;
    protected readonly endpoint: Endpoint;
    protected readonly timeoutMs: number;
    constructor(options: ClientOptions);
    topology(): Promise<GraphSnapshot>;
    coverage(): Promise<Coverage>;
    /** `through` names a VPP, host, namespace or interface. Rejects with a QueryError if nothing has that name. */
    chains({ through, namespace, selector, }?: PodFilter & {
        readonly through?: string | undefined;
    }): Promise<Chain[]>;
    /** Worst first. */
    findings({ namespace, selector }?: PodFilter): Promise<Finding[]>;
    /** Rejects with a QueryError if a name fits nothing, or several things. */
    path(from: string, to: string, { namespace, ...packet }?: PathRequest): Promise<Path>;
    /** The best twenty nodes that have the text in a name, tag, address or MAC, or as their index or VNI. */
    search(text: string): Promise<Hit[]>;
    /** Undefined if no node or edge has the ID. */
    details(id: string): Promise<Details | undefined>;
    export(format: ExportFormat, { query, params, level }?: ExportRequest): Promise<string>;
    /** What came, went and changed between two times. */
    diff(from: string | number, to?: string | number): Promise<Diff>;
    /** How far back the server's history goes, and when findings changed. */
    history(): Promise<HistorySpan>;
    mutes(): Promise<Mute[]>;
    mute({ code, query, params, seconds, reason }: MuteRequest): Promise<Mute>;
    /** Resolves to whether there was such a mute. */
    unmute(id: string): Promise<boolean>;
    /** Rejects with a QueryError if the server refuses the query, or if the answer is not of the kind that `as` names. */
    query<Kind extends keyof Answers>(gremlin: string, request: QueryOptions & {
        readonly as: Kind;
    }): Promise<Answers[Kind]>;
    query(gremlin: string, request?: QueryOptions): Promise<Json>;
    /** The query's plan, a line for each step. */
    explain(gremlin: string, { params }?: QueryRequest): Promise<string[]>;
}

export declare type Json = string | number | boolean | null | readonly Json[] | JsonObject;

/** A key whose value is `undefined` counts as absent, as it does in `JSON.stringify`. */
export declare interface JsonObject {
    readonly [key: string]: Json | undefined;
}

export declare function layer2(type: string, parent: string, child: string, details?: Metadata): EdgeFact;

export declare type Level = (typeof LEVELS)[number];

/** Each folds what lies beneath it into its owner. `auto` opens as much as can be read at a glance. */
declare const LEVELS: readonly ["interface", "vpp", "host", "auto"];

declare interface LineTiming extends BackoffTiming {
    /** A server shows itself every two seconds. After this much silence the connection counts as half-open. */
    readonly silenceMs: number;
}

/** A result of chains or findings has no nodes and no edges. */
declare interface LiveResult extends GraphSnapshot {
    readonly Chains?: readonly Chain[];
    readonly Findings?: readonly Finding[];
}

declare interface Logger {
    info(message: string): void;
    warn(message: string): void;
}

export declare type Metadata = JsonObject;

/** A graph that stays in step with a subscription. Edges run from `Parent` to `Child`. */
export declare class Mirror<Graph = MirroredGraph> {
    #private;
    readonly graph: Graph;
    /** Resolves when the first snapshot is in the graph. Rejects if the server refuses, or the mirror is closed first. */
    readonly ready: Promise<void>;
    constructor(events: Observable<WatchEvent>, graph: Graph, target: Target);
    /** Each comes after the graph has taken it. */
    get events(): Observable<WatchEvent>;
    close(): void;
}

export declare type MirroredGraph = MultiDirectedGraph<WithOwn<GraphNode>, WithOwn<GraphEdge>>;

export declare type MirrorOptions = Omit<WatchOptions, 'from' | 'withEnds'>;

export declare type Mute = Readonly<z.infer<typeof muteShape>>;

/** It needs a code, a query, or both. */
export declare interface MuteRequest extends QueryRequest {
    readonly code?: string | undefined;
    /** It gives findings, or the nodes that they lie at or in. */
    readonly query?: string | undefined;
    readonly seconds: number;
    readonly reason?: string | undefined;
}

/** It silences the findings that have its code, and that its query gives or names. */
declare const muteShape: z.ZodObject<{
    ID: z.ZodString;
    Code: z.ZodOptional<z.ZodString>;
    Query: z.ZodOptional<z.ZodString>;
    Params: z.ZodOptional<z.ZodCustom<JsonObject, JsonObject>>;
    Reason: z.ZodOptional<z.ZodString>;
    Until: z.ZodNumber;
}, z.core.$strip>;

/** What one source says of a node. */
export declare interface NodeFact {
    readonly id: string;
    readonly metadata: Metadata;
    readonly stated?: StatedFields | undefined;
}

/** The query can be asked, and cannot be subscribed to. */
export declare class NotLiveError extends QueryError {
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

export declare function ownership(parent: string, child: string): EdgeFact;

export declare type Path = z.infer<typeof pathShape>;

export declare type PathHop = z.infer<typeof hopShape>;

declare interface PathRequest extends Pick<PodFilter, 'namespace'> {
    /** With it the ACLs on the way are judged: `tcp`, `udp`, `icmp`, or a number. */
    readonly proto?: string | number | undefined;
    readonly port?: string | number | undefined;
    readonly sourcePort?: string | number | undefined;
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

/** As kubectl's `-n` and `-l`. */
declare interface PodFilter {
    readonly namespace?: string | undefined;
    readonly selector?: string | undefined;
}

declare interface ProbeIdentity {
    readonly name: string;
    /** The higher one wins where two sources give one key different values. The default is 0. */
    readonly precedence?: number | undefined;
    /** Its facts stay for as long as it reports that it cannot look. */
    readonly neverExpires?: boolean | undefined;
}

/** A probe in a process of its own. One with the same name, host and site takes over from it. */
export declare class Publication {
    #private;
    constructor(endpoint: Endpoint, options: PublishOptions, timeoutMs: number);
    /** Only the difference is sent. Throws, and changes nothing, if the observation is malformed. */
    report(observation: Observation): void;
    /** Resolves once the server has all that was reported. If it rejects, the publication still goes on trying. */
    acknowledged(): Promise<void>;
    /** What it published goes stale, and then expires. To remove that at once, report `gone` first. */
    close(): void;
}

export declare interface PublishOptions extends ProbeIdentity {
    /** The `Host` of what it publishes. Links within a host need the name that the host's agent has. */
    readonly host: string;
    readonly site?: string | undefined;
    /** Told of outages. By default nobody is. */
    readonly logger?: Logger | undefined;
    readonly timing?: Partial<UplinkTiming> | undefined;
}

export declare class QueryError extends Error {
    readonly code = "BAD_QUERY";
    /** Where in the query's text. */
    readonly offset: number | undefined;
    constructor(message: string, offset?: number);
}

export declare interface QueryOptions extends QueryRequest, PodFilter {
    /** `V(id)` and `E(id)` of an unknown ID give nothing, as in a subscription, and are no error. */
    readonly ignoreUnknownIds?: boolean | undefined;
}

export declare interface QueryRequest {
    /** The values of `$name` in the query. */
    readonly params?: JsonObject | undefined;
}

export declare interface Rate {
    readonly ID: string;
    readonly PerSecond: Counters;
}

declare type ResultKind = 'nodes' | 'edges' | 'graph' | CollectionName;

declare interface Said {
    readonly nodes?: readonly NodeFact[];
    readonly edges?: readonly EdgeFact[];
    readonly subject?: Subject | undefined;
}

export declare class ServerError extends Error {
    readonly code = "SERVER_UNAVAILABLE";
    readonly reason: string;
    /** That of the server's answer, if there was one. */
    readonly status: number | undefined;
    constructor(server: string, reason: string, cause?: unknown, status?: number);
}

/** Worst first. */
declare const SEVERITIES: readonly ["error", "warning", "info"];

export declare type Severity = (typeof SEVERITIES)[number];

/** The fields that a Skydive publisher gives each element. For a probe's facts the server derives them. */
declare interface StatedFields {
    readonly host: string;
    readonly origin: string;
    readonly createdAt?: number | undefined;
    readonly updatedAt?: number | undefined;
    /** By the publisher's count. Ours is never lower, so that it can build on what it reads. */
    readonly revision: number;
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

/** Somebody's graph. It is told only of differences, and never has an edge without its ends. */
declare interface Target {
    putNode(node: GraphNode): void;
    dropNode(node: GraphNode): void;
    putEdge(edge: GraphEdge): void;
    dropEdge(edge: GraphEdge): void;
    /** Undefined once it counts nothing. */
    setRates(node: GraphNode, rates: Counters | undefined): void;
    /** Makes the changes of one event. */
    batch(change: () => void): void;
}

declare interface UplinkTiming extends LineTiming {
    readonly acknowledgementMs: number;
}

/** What a view adds to an element's metadata, as `View`. */
export declare type ViewFields = Readonly<z.infer<typeof fieldsShape>>;

/** An element of no view has its name as its title. */
export declare function viewFieldsOf(element: GraphNode): ViewFields;

/** The three lists hold IDs, and amend `auto`. */
declare interface ViewSpec {
    readonly level: Level;
    readonly expand?: readonly string[] | undefined;
    readonly collapse?: readonly string[] | undefined;
    /** Their owners open as far as it takes to show them. */
    readonly reveal?: readonly string[] | undefined;
    /** Adds the edges for links that are missing, which `auto` always has. */
    readonly missing?: boolean | undefined;
}

export declare type WatchEvent = 
/** The whole result. It replaces all that came before. */
({
    readonly Type: 'Snapshot';
    readonly Kind: ResultKind;
} & WatchPosition & LiveResult)
/** To be applied together, and in order. */
| ({
    readonly Type: 'Changes';
    readonly At: number;
    readonly Changes: readonly ElementChange[];
} & WatchPosition)
/** Every two seconds, if asked for. It has the nodes of the result that count anything, and replaces the one before. */
| {
    readonly Type: 'Rates';
    readonly At: number;
    readonly Rates: readonly Rate[];
}
/** Once for each outage, which a `Resumed` or a `Snapshot` ends. */
| {
    readonly Type: 'Disconnected';
    readonly Reason: string;
}
/** What was missed since this position follows. */
| ({
    readonly Type: 'Resumed';
    readonly Kind: ResultKind;
} & WatchPosition);

export declare interface WatchOptions extends QueryRequest, Omit<ViewSpec, 'level'> {
    /** The result is then a view, with owners, health and what lies beneath the level folded in. */
    readonly level?: ViewSpec['level'] | undefined;
    readonly rates?: boolean | undefined;
    /** The last event that an earlier watch of this query gave. */
    readonly from?: WatchPosition | undefined;
    /** A result of edges also holds the nodes at their ends. */
    readonly withEnds?: boolean | undefined;
    readonly timing?: Partial<LineTiming> | undefined;
}

export declare interface WatchPosition {
    readonly Epoch: string;
    readonly Sequence: number;
}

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

/** An element's fields, and whatever its user has set beside them. */
declare type WithOwn<Element> = Element & Record<string, unknown>;

export { }
