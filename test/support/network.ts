import {
  crossConnect,
  type EdgeFact,
  hostId,
  interfaceId,
  type JournalRecord,
  layer2,
  type Metadata,
  type NodeFact,
  ownership,
} from '../../graph/index.js';
import { type AclDirection, type AclRule, filters } from '../../graph/acls/model.js';
import { agentOn, Journaled, MATCHERS, RULES, says } from './graphs.js';

const UP = { State: 'UP', AdminState: 'UP' };
export const NO_LINK = { State: 'DOWN', AdminState: 'UP' };
export const ADMIN_DOWN = { State: 'DOWN', AdminState: 'DOWN' };

export type Binding = [id: string, direction: AclDirection, position?: number];

/** A host, namespace or VPP, which is also a source of its own. */
export class Place {
  readonly nodes: NodeFact[] = [];
  readonly edges: EdgeFact[] = [];
  /** Why it cannot be seen, if it cannot. */
  unreachable: string | undefined;

  constructor(
    readonly network: Network,
    readonly host: string,
    readonly id: string,
    readonly own: Record<string, Metadata[string]>,
    owner?: Place,
  ) {
    network.places.push(this);
    this.nodes.push({ id, metadata: own });
    if (owner) this.edges.push(ownership(owner.id, id));
    if (own.Type !== 'vpp') this.link('lo', 'device', { MAC: undefined, IPV4: ['127.0.0.1/8'], MTU: 65536 });
  }

  netns(Name: string) {
    return new Place(this.network, this.host, `netns-${Name}`, { Type: 'netns', Name }, this);
  }

  vpp(Name: string) {
    return new Place(this.network, this.host, `vpp-${Name}`, { Type: 'vpp', Name, State: 'UP' }, this);
  }

  /** An interface of VPP's in a VPP, and else a Linux link. Returns its ID. */
  link(Name: string, Type: string, { Evidence, ...metadata }: Metadata = {}) {
    const [id, isVpp] = [interfaceId(this.id, Name), this.own.Type === 'vpp'];
    const evidence = isVpp ? Evidence : { Netns: this.id, ...(Evidence as Metadata) };
    const defaults = { ...UP, IfIndex: this.nodes.length, MAC: `mac-${id}`, MTU: isVpp ? 9000 : 1500 };
    this.nodes.push({
      id,
      metadata: { Type, Name, Driver: isVpp ? 'vpp' : Type, ...defaults, ...metadata, Evidence: evidence },
    });
    this.edges.push(ownership(this.id, id));
    return id;
  }

  memif(
    role: 'master' | 'slave',
    ID: number,
    { socket = 's', path = '/run/m.sock', Mode = 'ethernet', VPP, Evidence, ...rest }: Metadata = {},
  ) {
    const details = {
      ID,
      SocketID: 1,
      SocketFilename: path,
      Master: role === 'master',
      Mode,
      LinkUpDown: rest.State !== 'DOWN',
    };
    const keys = socket === null ? undefined : { SocketKeys: [`directory ${socket}`, `file ${socket}`] };
    return this.link(`memif1/${ID}`, 'memif', {
      ...rest,
      VPP: { ...details, ...(VPP as Metadata) },
      Evidence: { ...keys, ...(Evidence as Metadata) },
    });
  }

  tunnel(
    Type: string,
    name: string,
    Source: string | undefined,
    Destination: string | undefined,
    Tunnel: Metadata = {},
    metadata: Metadata = {},
  ) {
    const hasMac = Type === 'vxlan';
    return this.link(name, Type, {
      Tunnel: { Source, Destination, ...Tunnel },
      ...(!hasMac && { MAC: undefined }),
      ...metadata,
    });
  }

  vxlan(
    instance: number,
    source: string | undefined,
    destination: string | undefined,
    VNI: number,
    more: Metadata = {},
    metadata: Metadata = {},
  ) {
    return this.tunnel(
      'vxlan',
      `vxlan_tunnel${instance}`,
      source,
      destination,
      { VNI, SourcePort: 4789, DestinationPort: 4789, ...more },
      metadata,
    );
  }

  /** Returns VPP's end, and the Linux link. */
  tap(number: number, netns: Place, ofLink: Metadata = {}, ofTap: Metadata = {}) {
    const name = `nsm${number}`;
    const tap = { VPP: { HostIfName: name }, Evidence: { LinkName: name, LinkNetns: netns.id }, ...ofTap };
    return [this.link(`tap${number}`, 'tap', tap), netns.link(name, 'tun', ofLink)] as const;
  }

  afPacket(netns: Place, name: string, metadata: Metadata = {}) {
    return this.link(`host-${name}`, 'af_packet', {
      VPP: { HostIfName: name },
      Evidence: { Netns: netns.id },
      ...metadata,
    });
  }

  veth(name: string, far: Place, farName: string, ofNear: Metadata = {}, ofFar: Metadata = {}) {
    const [index, farIndex] = [this.nodes.length, far.nodes.length + Number(far === this)];
    return [
      this.link(name, 'veth', { PeerIfIndex: farIndex, Evidence: { PeerNetns: far.id }, ...ofNear }),
      far.link(farName, 'veth', { PeerIfIndex: index, Evidence: { PeerNetns: this.id }, ...ofFar }),
    ] as const;
  }

  sends(from: string, to: string, layer: 'l2' | 'l3' = 'l2') {
    this.edges.push(crossConnect(layer, from, to));
  }

  xconnect(a: string, b: string, layer: 'l2' | 'l3' = 'l2') {
    this.sends(a, b, layer);
    this.sends(b, a, layer);
  }

  join(type: string, parent: string, child: string, details: Metadata = {}) {
    this.edges.push(layer2(type, parent, child, details));
  }

  acl(Name: string, Rules: AclRule[], ...bindings: Binding[]) {
    const id = `${this.id}-acl-${Name}`;
    this.nodes.push({
      id,
      metadata: { Type: 'acl', Name, ACL: { Index: 7, RuleCount: Rules.length, Rules } },
    });
    this.edges.push(
      ownership(this.id, id),
      ...bindings.map(([to, direction, position = 0]) => filters(direction, position, id, to)),
    );
  }

  bridge(
    ID: number,
    members: string[],
    { bvi, SplitHorizonGroup = 0 }: { bvi?: string; SplitHorizonGroup?: number } = {},
  ) {
    const id = `${this.id}-bd${ID}`;
    this.nodes.push({ id, metadata: { Type: 'bridgedomain', Name: `bd${ID}`, VPP: { ID } } });
    this.edges.push(ownership(this.id, id));
    for (const member of members) this.join('bridge', id, member, { SplitHorizonGroup, BVI: false });
    if (bvi) this.join('bridge', id, bvi, { SplitHorizonGroup: 0, BVI: true });
  }
}

/** A VPP's `FIB` with one whole table, from the action for each prefix. */
export const fib = (routes: Record<string, string> = {}, table: Metadata = {}) => [
  {
    Table: 0,
    Family: 4,
    Routes: Object.entries(routes).map(([Prefix, Action]) => ({ Prefix, Paths: [{ Action }] })),
    ...table,
  },
];

/** A VPP's `NAT44` with nothing configured. */
export const NAT = { Mode: 'ed', Forwarding: false, Pool: [], PoolCount: 0, Mappings: [], MappingCount: 0 };

export const [A, B] = ['10.0.0.1', '10.0.0.2'];

/** Two watched hosts with a forwarder each, whose uplinks have the addresses A and B. */
export class Network {
  readonly places: Place[] = [];
  readonly a = this.host('a');
  readonly b = this.host('b');
  readonly fwdA = this.a.vpp('fwd-a');
  readonly fwdB = this.b.vpp('fwd-b');

  host(Name: string) {
    return new Place(this, Name, hostId('default', Name), {
      Type: 'host',
      Name,
      Agent: { MissingPrivileges: [], Problems: [] },
    });
  }

  uplinks(metadata: Metadata = {}) {
    return [
      this.fwdA.link('uplink', 'interface', { IPV4: [`${A}/24`], ...metadata }),
      this.fwdB.link('uplink', 'interface', { IPV4: [`${B}/24`], ...metadata }),
    ] as const;
  }

  /** A pod on each host, joined by taps, cross-connects and a tunnel. */
  service(number: number, ofLeft: Metadata = {}, ofRight: Metadata = ofLeft, [near, far] = [A, B]) {
    const [left, right] = [this.a.netns(`left${number}`), this.b.netns(`right${number}`)];
    const tunnels = [
      this.fwdA.vxlan(number, near, far, number),
      this.fwdB.vxlan(number, far, near, number),
    ] as const;
    this.fwdA.xconnect(this.fwdA.tap(number, left, ofLeft)[0], tunnels[0]);
    this.fwdB.xconnect(this.fwdB.tap(number, right, ofRight)[0], tunnels[1]);
    return { left, right, tunnels };
  }

  /** They replace all that an earlier network's records said. */
  records(): JournalRecord[] {
    const hosts = [...new Set(this.places.map(({ host }) => host))];
    return [
      ...this.places.map(({ host, id, nodes, edges, unreachable }) =>
        says(agentOn(host), id, { nodes, edges, unreachable }),
      ),
      ...hosts.map((host): JournalRecord => {
        const roster = this.places.filter((place) => place.host === host).map(({ id }) => id);
        return { kind: 'batch', publisher: agentOn(host), batch: { transactions: [], gone: [], roster } };
      }),
    ];
  }
}

export type Build = (network: Network) => unknown;

export function networkOf(build: Build) {
  const network = new Network();
  build(network);
  return network;
}

/** A topology with every built-in rule. `become` changes it in one commit. */
export class Diagnosed extends Journaled {
  constructor(build: Build, options: ConstructorParameters<typeof Journaled>[1] = {}) {
    super(MATCHERS, { rules: RULES, ...options });
    this.become(build);
  }

  become(build: Build) {
    return this.apply(...networkOf(build).records());
  }

  get findings() {
    return this.topology.diagnosis.findings();
  }

  get chains() {
    return this.topology.diagnosis.chains();
  }

  /** As `severity code names…`. */
  get alarms() {
    return this.findings.map(({ Severity, Code, Names }) => [Severity, Code, ...Names].join(' '));
  }
}
