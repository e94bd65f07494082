import { BUILT_IN_PLUGINS } from '../../cli/plugins/built-in.js';
import {
  type GraphReader,
  type GraphSnapshot,
  isLink,
  type JournalRecord,
  type Metadata,
  type NodeFact,
  ownerOf,
  type PublisherIdentity,
  Store,
  Topology,
  type Transaction,
} from '../../graph/index.js';

// The tests of the control planes add their own.
const PLUGINS = BUILT_IN_PLUGINS.filter(({ name }) => name !== 'ligato' && name !== 'contiv');
export const MATCHERS = PLUGINS.flatMap(({ matchers = [] }) => matchers);
export const RULES = PLUGINS.flatMap(({ rules = [] }) => rules);

export const agentOn = (host: string, site = 'default'): PublisherIdentity => ({
  kind: 'agent',
  site,
  host,
  name: '',
});

export const node = (id: string, metadata: Metadata = {}): NodeFact => ({
  id,
  metadata: { Type: 'thing', Name: id, ...metadata },
});

export function says(
  publisher: PublisherIdentity,
  name: string,
  transaction: Partial<Omit<Transaction, 'source'>> & Partial<Transaction['source']>,
): JournalRecord {
  const { probe = 'test', precedence = 0, subject, ...rest } = transaction;
  const source = { name, probe, precedence, subject };
  const whole = { source, replace: true, nodes: [], edges: [], removedNodes: [], removedEdges: [], ...rest };
  return { kind: 'batch', publisher, batch: { transactions: [whole], gone: [] } };
}

export const gone = (publisher: PublisherIdentity, name: string): JournalRecord => ({
  kind: 'batch',
  publisher,
  batch: { transactions: [], gone: [name] },
});

/** A topology whose clock reads 1000 times the sequence number. */
export class Journaled {
  readonly topology: Topology;
  #sequence = 0;

  constructor(matchers = MATCHERS, options: ConstructorParameters<typeof Topology>[1] = {}) {
    this.topology = new Topology(matchers, options);
  }

  get graph() {
    return this.topology.graph;
  }

  apply(...records: JournalRecord[]) {
    this.#sequence++;
    return this.topology.apply({ sequence: this.#sequence, at: this.#sequence * 1000, records });
  }
}

export interface Placed extends NodeFact {
  readonly host?: string;
  readonly site?: string;
  readonly stale?: boolean;
}

export function placing({ host = 'h1', site, stale, ...fact }: Placed): JournalRecord {
  return says(agentOn(host, site), fact.id, { nodes: [fact], unreachable: stale ? 'lost' : undefined });
}

/** The links among some nodes, as `parent child evidence`. */
export function linksAmong(...nodes: Placed[]): string[] {
  const journaled = new Journaled();
  journaled.apply(...nodes.map(placing));
  return journaled.graph
    .snapshot()
    .Edges.map((edge) => `${edge.Parent} ${edge.Child} ${edge.Metadata.MatchedBy}`)
    .sort();
}

function readerOf(graph: GraphReader | GraphSnapshot): GraphReader {
  return 'Nodes' in graph ? Store.from(graph) : graph;
}

function labelOf(graph: GraphReader, id: string): string {
  const end = graph.node(id)!;
  if (end.Metadata.Type === 'segment') return end.Metadata.Name as string;
  return `${ownerOf(graph, end)?.Metadata.Name}:${end.Metadata.Name}`;
}

/** As `type owner:name owner:name`, sorted. */
export function linkLabels(graph: GraphReader | GraphSnapshot): string[] {
  const reader = readerOf(graph);
  const ends = (ids: string[]) => ids.map((id) => labelOf(reader, id)).sort();
  return reader
    .snapshot()
    .Edges.filter(isLink)
    .map((edge) => [edge.Metadata.Type, ...ends([edge.Parent, edge.Child])].join(' '))
    .sort();
}

/** The metadata of the node `owner:name`. */
export function described(graph: GraphReader | GraphSnapshot, label: string): Metadata | undefined {
  const reader = readerOf(graph);
  return reader.snapshot().Nodes.find(({ ID }) => labelOf(reader, ID) === label)?.Metadata;
}

export function idsIn({ Nodes, Edges }: GraphSnapshot): string[] {
  return [...Nodes, ...Edges].map(({ ID }) => ID);
}

/** A graph without what depends on its history. */
export function essence({ Nodes, Edges }: GraphSnapshot) {
  return JSON.parse(
    JSON.stringify({
      nodes: Nodes.map(({ ID, Host, Metadata }) => ({ ID, Host, ...Metadata, StaleSince: undefined })),
      edges: Edges.map(({ ID, Parent, Child, Metadata }) => ({ ID, Parent, Child, ...Metadata })),
    }),
  );
}
