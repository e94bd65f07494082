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

declare interface GraphSnapshot {
    readonly Nodes: readonly GraphNode[];
    readonly Edges: readonly GraphEdge[];
}

export declare type GraphStatus = {
    readonly state: 'connecting' | 'live' | 'past' | 'saved';
} | {
    readonly state: 'disconnected';
    readonly reason: string;
}
/** It stays so until an attribute changes. */
| {
    readonly state: 'failed';
    readonly reason: string;
    readonly error: unknown;
};

declare type Json = string | number | boolean | null | readonly Json[] | JsonObject;

/** A key whose value is `undefined` counts as absent, as it does in `JSON.stringify`. */
declare interface JsonObject {
    readonly [key: string]: Json | undefined;
}

declare type Metadata = JsonObject;

/** The IDs of what has been opened and closed, beyond what the server chose. */
export declare interface Opened {
    readonly expand: readonly string[];
    readonly collapse: readonly string[];
}

/** Both are undefined once nothing is selected. */
export declare interface Selected {
    readonly id: string | undefined;
    readonly element: GraphNode | GraphEdge | undefined;
}

/** `<vppscope-graph>`. Each attribute is also a property, which wins, and is not written back to the attribute. */
export declare class VppscopeGraph extends HTMLElement {
    #private;
    static readonly observedAttributes: string[];
    constructor();
    get server(): string | undefined;
    set server(url: string | undefined);
    get token(): string | undefined;
    set token(token: string | undefined);
    get query(): string;
    set query(gremlin: string);
    /** A time, such as `15m`. The graph is then the server's of that time, and holds still. */
    get at(): string | undefined;
    set at(time: string | undefined);
    get level(): string;
    set level(level: string);
    /** A saved graph as parsed JSON, or its URL. It wins over `server`. */
    get snapshot(): unknown;
    set snapshot(snapshot: unknown);
    get opened(): Opened;
    set opened({ expand, collapse }: Opened);
    get status(): GraphStatus;
    get selected(): string | undefined;
    /** What is drawn now. */
    get view(): GraphSnapshot;
    /** Opens what hides the node or link, and brings it into sight. With no ID, selects nothing. It emits no event. */
    select(id?: string): void;
    /** The same for several nodes, such as a chain's. They and the links between them light up, and the rest dims. */
    highlight(ids?: readonly string[]): void;
    /** Opens a box that is closed, and closes one that is open. */
    toggle(id: string): void;
    /** Lays the graph out anew, and fits it in. */
    tidy(): void;
    attributeChangedCallback(name: string, _former: string | null, value: string | null): void;
    connectedCallback(): void;
    disconnectedCallback(): void;
}

export { }
