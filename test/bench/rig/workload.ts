import assert from 'node:assert/strict';
import type { Client } from '../../../client/index.js';
import { type GraphSnapshot, isLink, type Metadata, type NodeFact } from '../../../graph/index.js';
import { Multimap } from '../../../graph/util/multimap.js';
import { type Build, networkOf, type Place } from '../../support/network.js';

const field = (metadata: Metadata, group: string, key: string) =>
  (metadata[group] as Metadata | undefined)?.[key];

/** What the two ends of a link have in common, by how the networks are generated. */
function wireOf({ metadata }: NodeFact, host: string) {
  switch (metadata.Type) {
    case 'vxlan':
      return [
        field(metadata, 'Tunnel', 'VNI'),
        ...['Source', 'Destination'].map((end) => field(metadata, 'Tunnel', end)).sort(),
      ];
    case 'memif':
      return [host, field(metadata, 'Evidence', 'SocketKeys'), field(metadata, 'VPP', 'ID')];
    case 'tap':
      return [field(metadata, 'Evidence', 'LinkNetns'), field(metadata, 'Evidence', 'LinkName')];
    case 'tun':
      return [field(metadata, 'Evidence', 'Netns'), metadata.Name];
    default:
      return undefined;
  }
}

/** A generated network, and the graph that it must give. */
export class Workload {
  readonly places: readonly Place[];
  readonly hosts: readonly (readonly Place[])[];

  constructor(build: Build) {
    this.places = networkOf(build).places;
    this.hosts = [...Multimap.groupBy(this.places, ({ host }) => host).groups()].map((places) => [...places]);
  }

  get nodes() {
    return this.places.flatMap(({ nodes }) => nodes);
  }

  get edges() {
    return this.places.flatMap(({ edges }) => edges);
  }

  get description() {
    const interfaces = this.nodes.filter(
      ({ metadata }) => metadata.Driver === 'vpp' || metadata.Type === 'tun',
    );
    return `${this.hosts.length} hosts, ${interfaces.length} interfaces, ${this.nodes.length} nodes, ${this.edges.length} edges and ${this.links.length} links`;
  }

  get links() {
    const ends = this.places.flatMap(({ host, nodes }) =>
      nodes.map((node) => ({ id: node.id, wire: JSON.stringify(wireOf(node, host)) })),
    );
    return [
      ...Multimap.groupBy(
        ends.filter(({ wire }) => wire),
        ({ wire }) => wire,
      ).groups(),
    ]
      .filter(({ size }) => size === 2)
      .map((pair) =>
        [...pair]
          .map(({ id }) => id)
          .sort()
          .join(),
      );
  }

  /** Throws unless the graph has just these nodes as they are now, stale on just these hosts, with their edges and links. */
  checkGraph(graph: GraphSnapshot, isStale: (host: string) => boolean = () => false) {
    const { Nodes, Edges } = this.#withoutSegment(graph);
    const told = (id: string, { Type, Name, State, Tag, Stale }: Metadata) =>
      [id, Type, Name, State, Tag, Stale].join();
    sameItems(
      'nodes',
      Nodes.map(({ ID, Metadata }) => told(ID, Metadata)),
      this.places.flatMap(({ host, nodes }) =>
        nodes.map(({ id, metadata }) => told(id, { ...metadata, Stale: isStale(host) || undefined })),
      ),
    );
    sameItems(
      'edges',
      Edges.filter((edge) => !isLink(edge)).map(({ Parent, Child }) => [Parent, Child].join()),
      this.edges.map(({ parent, child }) => [parent, child].join()),
    );
    sameItems(
      'links',
      Edges.filter(isLink).map(({ Parent, Child }) => [Parent, Child].sort().join()),
      this.links,
    );
  }

  /** Throws unless the ports that have learned neighbours, and no others, hang on one segment. */
  #withoutSegment({ Nodes, Edges }: GraphSnapshot): GraphSnapshot {
    const ports = this.nodes.filter(({ metadata }) => field(metadata, 'Evidence', 'LearnedNeighbours'));
    const segment = ports.length > 0 ? Nodes.find(({ Metadata }) => Metadata.Type === 'segment') : undefined;
    sameItems(
      'ports of the segment',
      Edges.filter(({ Parent }) => Parent === segment?.ID).map(({ Child }) => Child),
      ports.map(({ id }) => id),
    );
    return {
      Nodes: Nodes.filter((node) => node !== segment),
      Edges: Edges.filter(({ Parent }) => Parent !== segment?.ID),
    };
  }

  /** The same, and that every link is on one chain that is up, and that nothing is found amiss but each memif that is down. */
  async check(client: Client) {
    const [chains, findings, coverage] = [
      await client.chains(),
      await client.findings(),
      await client.coverage(),
    ];
    // Last, since it takes so long that the server closes an idle connection meanwhile, unnoticed.
    const graph = await client.topology();
    this.checkGraph(graph);
    const hops = chains.flatMap(({ State, Hops }) => (State === 'UP' ? Hops : []));
    assert.equal(
      hops.filter(({ Type }) => Type !== 'xconnect').length,
      this.links.length,
      'links on chains that are up',
    );
    const down = this.nodes.filter(({ metadata }) => metadata.State === 'DOWN');
    const others = findings.filter(({ Code }) => Code !== 'memif-no-peer');
    assert.deepEqual(
      [others.slice(0, 3), findings.length + coverage.Findings!.Held, coverage.Problems],
      [[], down.length, []],
    );
  }
}

export function sameItems(what: string, got: readonly string[], wanted: readonly string[]) {
  const [has, wants] = [new Set(got), new Set(wanted)];
  const [extra, missing] = [got.filter((item) => !wants.has(item)), wanted.filter((item) => !has.has(item))];
  assert.ok(
    extra.length + missing.length === 0 && got.length === wanted.length,
    `the ${what} are wrong: ${got.length} for ${wanted.length}; extra ${extra.slice(0, 3).join(' ')}; missing ${missing.slice(0, 3).join(' ')}`,
  );
}

/** A workload's hosts, each with a publisher and a connection of its own. */
export class Fleet {
  readonly #client: Client;
  readonly #workload: Workload;
  readonly #publications = new Map<string, ReturnType<Client['publish']>>();

  /** Nothing is sent before the caller next awaits. */
  constructor(client: Client, workload: Workload) {
    this.#client = client;
    this.#workload = workload;
    for (const places of workload.hosts) this.connect(places[0]!.host);
  }

  connect(host: string) {
    const publication = this.#client.publish({ name: 'bench', host });
    for (const { id, nodes, edges } of this.#workload.hosts.find(([first]) => first!.host === host)!)
      publication.report({ kind: 'complete', source: id, nodes, edges });
    publication.report({ kind: 'complete' });
    this.#publications.set(host, publication);
  }

  of(host: string) {
    return this.#publications.get(host)!;
  }

  /** Changes a node, in the workload too. */
  change(place: Place, index: number, metadata: Metadata) {
    const before = place.nodes[index]!;
    place.nodes[index] = { id: before.id, metadata: { ...before.metadata, ...metadata } };
    this.of(place.host).report({ kind: 'change', source: place.id, nodes: [place.nodes[index]] });
  }

  async acknowledged() {
    await Promise.all([...this.#publications.values()].map((each) => each.acknowledged()));
  }

  close() {
    for (const publication of this.#publications.values()) publication.close();
  }
}

/** The nodes of one type, in an order that keeps moving from host to host. */
export function spotsOf({ places }: Workload, type: string) {
  const spots = places.flatMap((place) =>
    place.nodes.flatMap(({ metadata }, index) => (metadata.Type === type ? [{ place, index }] : [])),
  );
  return spots.sort((a, b) => a.index - b.index);
}
