import type { Duplex } from 'node:stream';
import { Observable } from 'rxjs';
import type { ObservableInput } from 'rxjs';
import { Socket } from 'node:net';
import { Subject } from 'rxjs';
import { Subscription } from 'rxjs';
import { z } from 'zod';

declare type AclRule = Readonly<z.infer<typeof ruleShape>>;

/** Undefined if the question is about something else. */
declare type Answerer = (question: Question) => Promise<Reply> | Reply | undefined;

declare interface BackoffTiming {
    readonly firstRetryMs: number;
    readonly longestRetryMs: number;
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

declare interface ContainerOptions {
    readonly name: string;
    readonly namespace: SimulatedNamespace;
    readonly podUid?: string | undefined;
    /** As the container sees it. */
    readonly apiSocket?: string | undefined;
    /** From each mount point to the name of the host's volume that is mounted there, or to a folder in one. */
    readonly volumes?: Readonly<Record<string, string>> | undefined;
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

declare type Counters = Readonly<Record<CounterName, number>>;

export declare type Device = {
    readonly kind: 'local' | 'loopback' | 'port';
} | {
    readonly kind: 'memif';
    readonly socket: string;
    readonly id: number;
    readonly master: boolean;
    readonly ipMode?: boolean;
} | {
    readonly kind: 'tap' | 'tun';
    readonly id: number;
    readonly hostIfName: string;
    readonly hostNamespace?: string | undefined;
} | {
    readonly kind: 'af_packet';
    readonly hostIfName: string;
} | {
    readonly kind: 'vxlan';
    readonly source: string;
    readonly destination: string;
    readonly vni: number;
    readonly sourcePort?: number;
    readonly destinationPort?: number;
} | {
    readonly kind: 'ipip' | 'gre';
    readonly source: string;
    readonly destination: string;
} | {
    readonly kind: 'wireguard';
    readonly source: string;
    readonly port: number;
    readonly publicKey: string;
} | {
    readonly kind: 'bond';
    readonly id: number;
} | {
    readonly kind: 'sub';
    readonly parent: string;
    readonly vlan: number;
};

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

/** What a tap's descriptor says of its Linux link now. */
declare type HeldLink = {
    readonly deleted: true;
} | {
    readonly deleted?: false;
    readonly name: string;
    readonly netns: number | undefined;
};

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

declare interface IndexedInterface {
    readonly name: string;
    readonly swIfIndex: number;
    readonly nodeId: string;
    readonly mac: string | undefined;
    readonly tag: string | undefined;
    /** Without prefix lengths. */
    readonly addresses: readonly string[];
}

/** Those who can answer the server's questions about this host. */
declare class Inquiries {
    #private;
    /** Returns the function that removes it. */
    add(answerer: Answerer): () => void;
    answer(question: Question): Promise<Reply>;
}

export declare interface Interception {
    readonly request: Fields;
    readonly socket: Socket;
    /** The frames of the true answer, or of other rows in its place. */
    frames(rows?: readonly Values[]): Buffer;
}

declare interface InterfaceCounters {
    /** It differs once the index is another interface's. */
    readonly series: string;
    readonly totals: Counters;
}

declare interface InterfaceEvent {
    readonly swIfIndex: number;
    readonly deleted: boolean;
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

declare type Json = string | number | boolean | null | readonly Json[] | JsonObject;

/** A key whose value is `undefined` counts as absent, as it does in `JSON.stringify`. */
declare interface JsonObject {
    readonly [key: string]: Json | undefined;
}

declare interface KernelVxlan {
    readonly vni: number | undefined;
    readonly local: string | undefined;
    readonly remote: string | undefined;
    /** The kernel listens on the port that it sends to. */
    readonly port: number | undefined;
}

/** The fields after the message ID, in wire order, under VPP's own names. */
declare type Layout = Readonly<Record<string, FieldType>>;

/**
 * For each message, its layouts by CRC. A key may list several CRCs, separated by spaces. A CRC is under
 * several keys where VPP changed a nested type and kept the CRC; a message's length tells them apart.
 */
declare type LayoutTable = Readonly<Record<string, Readonly<Record<string, Layout>>>>;

declare interface LinuxLink {
    readonly index: number;
    readonly name: string;
    readonly kind?: string | undefined;
    readonly mac?: string | undefined;
    readonly mtu?: number | undefined;
    readonly adminUp: boolean;
    readonly linkUp: boolean;
    /** With prefix lengths. */
    readonly addresses: readonly string[];
    readonly alias?: string | undefined;
    readonly masterIndex?: number | undefined;
    /** A veth's peer, or the link that this one rides on. */
    readonly lowerIndex?: number | undefined;
    /** Where that link, or a tunnel's socket, is in another namespace: this namespace's own number for that one. */
    readonly lowerNsid?: number | undefined;
    readonly vxlan?: KernelVxlan | undefined;
    readonly vlan?: number | undefined;
    readonly filtersVlans?: boolean | undefined;
    /** As a bridge's port, it reaches no other that is isolated. */
    readonly isIsolated?: boolean | undefined;
}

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

declare type NewLink = Pick<LinuxLink, 'name'> & Partial<LinuxLink>;

/** What one source says of a node. */
declare interface NodeFact {
    readonly id: string;
    readonly metadata: Metadata;
    readonly stated?: StatedFields | undefined;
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

declare interface PacketBindings {
    /** The indexes of the links that VPP's packet sockets are bound to; -1 for a link that was deleted. */
    readonly bound: ReadonlySet<number>;
    /** For those of the names asked about that a link has now. */
    readonly indexOfName: ReadonlyMap<string, number>;
}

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

declare interface PromptTiming {
    /** Polls are between this and a fifth more apart. */
    readonly pollMs: number;
    /** A burst of events is taken as over after this much quiet, doubled for each recent burst, */
    readonly quietMs: number;
    /** or after this long. */
    readonly longestBurstMs: number;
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

export declare type Release = '19.08' | '22.02' | '26.06';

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

declare interface Said {
    readonly nodes?: readonly NodeFact[];
    readonly edges?: readonly EdgeFact[];
    readonly subject?: Subject_2 | undefined;
}

declare type SeedTiming = SessionTiming & BackoffTiming;

declare interface SessionTiming extends Patience, PromptTiming {
    /** How long a socket that may be the CLI gets to speak first. */
    readonly silenceMs: number;
}

export declare interface Settings {
    name: string;
    mac: string;
    /** A tap's Linux end's. */
    hostMac: string;
    adminUp: boolean;
    /** The far end is there. An interface has its link up when this holds and it is admin-up. */
    carrier: boolean;
    mtu: number;
    tag: string;
    vrf: number;
    /** With prefix lengths. */
    addresses: readonly string[];
    /** The name of the interface that it transmits on. */
    xconnect: string | undefined;
    bridge: {
        readonly id: number;
        readonly bvi?: boolean;
        readonly horizon?: number;
    } | undefined;
    /** Those that its bridge domain sends to it. */
    staticMacs: readonly string[];
    /** From each address to its MAC. */
    neighbours: Readonly<Record<string, string>>;
    /** Keys of `VppState.acls`, in order. */
    inputAcls: readonly number[];
    outputAcls: readonly number[];
    /** The name of the bond that it is a member of. */
    bond: string | undefined;
    /** Each of these three is the name of another interface. */
    unnumbered: string | undefined;
    l3xc: string | undefined;
    linuxCpTap: string | undefined;
    /** The SPIs of the IPsec SAs that protect it. */
    protection: {
        readonly outbound: number;
        readonly inbound: readonly number[];
    } | undefined;
    peers: readonly WireguardPeer[];
    /** Why a memif's master turned it away. */
    refusal: string | undefined;
    /** Nodes of VPP's graph, such as NAT's, that IPv4 packets pass on their way in. */
    features: readonly string[];
    counters: Counters;
}

/** A simulated VPP in its place on a simulated host. It answers what procfs would. */
export declare class SimulatedContainer implements Surroundings {
    #private;
    readonly vpp: SimulatedVpp;
    /** What each connected memif maps, by its name. The host keeps it. */
    readonly memories: Map<string, string>;
    constructor(kernel: SimulatedKernel, vpp: SimulatedVpp, options: ContainerOptions);
    get target(): VppTarget;
    /** Makes a tap in VPP and its link in a namespace, and returns that link's index. */
    addTap(id: number, namespace: SimulatedNamespace, hostIfName: string, settings?: Partial<Settings>): number;
    /** The same for a tap or a tun, whose Linux link has these settings. */
    addHostInterface(device: Extract<Device, {
        hostNamespace?: unknown;
        id: number;
        hostIfName: string;
    }>, namespace: SimulatedNamespace, settings?: Partial<Settings>, ofLink?: Partial<LinuxLink>): number;
    removeTap(id: number, kind?: 'tap' | 'tun'): void;
    /** Equal for the memif sockets of one host that are the same socket. */
    memifPlace(filename: string): string;
    ownNamespace(): number;
    namespace(reference: string): number | undefined;
    namespaceId(inode: number): string;
    socketKeys(path: string): string[];
    packetBindings(): undefined;
    sharedMemory(descriptor: number): string | undefined;
    heldLink(descriptor: number): HeldLink | undefined;
}

/** A host whose kernel and VPPs are simulated, and whose seeds are real. */
export declare class SimulatedHost {
    #private;
    readonly name: string;
    readonly kernel: SimulatedKernel;
    constructor(options: SimulatedHostOptions);
    get containers(): readonly SimulatedContainer[];
    /** In place of the probes that read procfs and netlink. */
    get probes(): Probe[];
    startVpp(options: ContainerOptions & Pick<SimulatedVppOptions, 'release' | 'hasAcls'>): Promise<SimulatedContainer>;
    /** Leads a slave to a master whose socket VPP's own words do not tell, as a proxy or a passed descriptor does. */
    relayMemif(slaveSocket: string, masterSocket: string): void;
    /** Brings up the memifs that would connect, and takes down the rest. Call it after changing any. */
    connectMemifs(): void;
    stop(): Promise<void>;
}

export declare interface SimulatedHostOptions {
    readonly name: string;
    readonly site?: string;
    /** Where the API sockets go. */
    readonly directory: string;
    readonly timing?: Partial<SeedTiming> | undefined;
}

export declare interface SimulatedInterface extends Readonly<Settings> {
    readonly swIfIndex: number;
    readonly device: Device;
}

/** A simulated host's network namespaces and links. */
export declare class SimulatedKernel {
    #private;
    /** The host's own namespace. */
    readonly root: SimulatedNamespace;
    constructor(hostId: string, hostName: string);
    get changes(): Observable<void>;
    get namespaces(): SimulatedNamespace[];
    addNamespace(name: string): SimulatedNamespace;
    /** As a container runtime makes it: mounted under a name that says nothing. */
    addPodNamespace(podUid: string, hostname: string): SimulatedNamespace;
    /** Its links go too, and the peers of its veths. */
    removeNamespace({ inode }: SimulatedNamespace): void;
    addLink(namespace: SimulatedNamespace, link: NewLink): LinuxLink;
    addVeth(near: SimulatedNamespace, nearLink: NewLink, far: SimulatedNamespace, farLink: NewLink): void;
    /** Indexes here are unique across namespaces. */
    findLink(index: number): {
        readonly namespace: SimulatedNamespace;
        readonly link: LinuxLink;
    } | undefined;
    /** With no `changes`, it deletes the link. */
    changeLink(index: number, changes?: Partial<LinuxLink>): void;
    /** What the real probes make of these namespaces and links. */
    facts(): Facts;
}

export declare interface SimulatedNamespace extends Namespace {
    links: readonly LinuxLink[];
    /** Of its default route. */
    gateway?: string;
}

/** Speaks VPP's binary API on a unix socket. */
export declare class SimulatedVpp {
    #private;
    readonly socketPath: string;
    readonly release: Release;
    /** Configure it here. A restart begins a new one. */
    state: VppState;
    /** Return true to answer a request yourself, or to leave it unanswered. */
    intercept: ((interception: Interception) => boolean) | undefined;
    constructor({ socketPath, release, hasAcls, messages, layouts, }: SimulatedVppOptions);
    /** Each request after the handshake, as it arrives. */
    get requests(): Observable<Fields>;
    start(): Promise<this>;
    /** Dies as a process does, and loses its configuration. */
    stop(): Promise<void>;
}

export declare interface SimulatedVppOptions {
    readonly socketPath: string;
    readonly release?: Release | undefined;
    /** Whether it runs the ACL plugin. By default it does not. */
    readonly hasAcls?: boolean | undefined;
    /** Edits the list of `name_crc`, to play a build that lacks a plugin or a release that nobody has met. */
    readonly messages?: ((offered: readonly string[]) => readonly string[]) | undefined;
    /** For messages that `messages` adds. */
    readonly layouts?: LayoutTable | undefined;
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

declare interface StaticRoute {
    readonly prefix: string;
    /** By default 0. */
    readonly table?: number;
    /** An interface's name, or another table to look in. */
    readonly through: string | {
        readonly table: number;
    };
    readonly gateway?: string;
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

declare type TargetChange = 
/** The VPP has a new process, or none. */
'process'
/** Its owner, or the ID of some namespace, is another. */
| 'namespaces' | 'linux-links';

declare type Value = number | bigint | boolean | string | Uint8Array | readonly Value[] | Values;

declare interface Values {
    readonly [field: string]: Value | undefined;
}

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

/** A simulated VPP's configuration. As in VPP, only some changes raise an event. */
export declare class VppState {
    #private;
    /** Besides the connected ones. */
    readonly routes: StaticRoute[];
    readonly bridgeTags: Map<number, string>;
    /** The IDs of the bridge domains that neither learn nor flood. */
    readonly staticBridges: Set<number>;
    /** By index. Only a VPP with `hasAcls` tells of them. */
    readonly acls: Map<number, {
        readonly tag: string;
        readonly rules: readonly AclRule[];
    }>;
    /** A socket's ID is its place here. */
    readonly memifSockets: string[];
    constructor();
    get events(): Observable<InterfaceEvent>;
    /** In order of index. */
    get interfaces(): SimulatedInterface[];
    at(swIfIndex: number): SimulatedInterface | undefined;
    find(name: string | undefined): SimulatedInterface | undefined;
    get(name: string): SimulatedInterface;
    /** It starts admin-up, and takes the index that was freed last. */
    add(name: string, device: Device, settings?: Partial<Settings>): SimulatedInterface;
    set(name: string, settings: Partial<Settings>): void;
    crossConnect(a: string, b: string): void;
    remove(name: string): void;
}

/** The VPP that a seed watches, and the way to it. */
declare interface VppTarget {
    readonly id: string;
    readonly name: string;
    readonly socketPath: string;
    /** Unless it is, the seed makes sure that the socket stays silent before it writes to it. */
    readonly isKnownToBeApi: boolean;
    readonly surroundings?: Surroundings | undefined;
    readonly changes?: Observable<TargetChange> | undefined;
    /** Rejects with a VppConnectionError, whose fault is `absent` only if the VPP is not running. */
    dial(): Promise<Duplex>;
    ownerId(): string;
    /** The same for an agent and a sidecar that are connected to the same socket. */
    fingerprints(): string[];
    details?(): Metadata;
    /** The one that it has now, or had last. */
    process?(): HostProcess;
    /** By `sw_if_index`. It sends nothing to VPP. */
    readCounters?(): readonly (InterfaceCounters | undefined)[] | undefined;
    readApiFiles?(): readonly unknown[];
    /** Called when the socket may not be opened. Returns true if it has named the privilege that is missing. */
    explainDenial?(): boolean;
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

declare interface WireguardPeer {
    /** In base64. */
    readonly publicKey: string;
    readonly endpoint: string;
    readonly port: number;
    readonly allowed: readonly string[];
}

declare interface Workload {
    readonly podUid: string | undefined;
    readonly containerId: string | undefined;
}

export { }
