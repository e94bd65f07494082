import { FILTERS } from '../acls/model.js';
import type { Finding } from '../model/collections.js';
import { compareText, type GraphEdge, isDown, isStale } from '../model/elements.js';
import type { KindTable } from '../model/kinds.js';
import { hopType } from '../traversal/traversal.js';
import { PAUSE, type Pausing } from '../util/pausing.js';
import {
  type Health,
  HEALTHS,
  carriesNoTraffic,
  isOfExcerpt,
  type ViewFields,
  viewFieldsOf,
  withView,
  worseOf,
} from './model.js';
import type { Item, Connection, Outline } from './outline.js';

export const MISSING = 'missing';

/** With more edges between hosts than this, the drawing would be unreadable, so they are left out. */
export const BETWEEN_HOSTS = { healthy: 16, faulty: 12 };
const LINKS_NAMED = 4;
const READ_BETWEEN_PAUSES = 4000;

/** Links and cross-connects are labelled by their `Type`, and other edges, such as `runs`, by their relation. */
function typeOf(edge: GraphEdge): string {
  const { RelationType } = edge.Metadata;
  const isOther = typeof RelationType === 'string' && !['layer2', 'xconnect', MISSING].includes(RelationType);
  return isOther ? RelationType : hopType(edge);
}

function endsOf(edge: GraphEdge): readonly string[] {
  return (isOfExcerpt(edge) ? viewFieldsOf(edge).Ends : undefined) ?? [edge.Parent, edge.Child];
}

/** An edge of a partial export keeps its exported style and caption, since its kind may be unknown here. */
function styleOf(edge: GraphEdge, kinds: KindTable): Pick<ViewFields, 'Style' | 'Caption'> {
  const [kind, saved] = [kinds.named(typeOf(edge)), isOfExcerpt(edge) ? viewFieldsOf(edge) : undefined];
  return { Style: kind?.style ?? saved?.Style, Caption: kind?.linkCaption?.(edge) ?? saved?.Caption };
}

function findingOf({ Metadata: { Type, Finding } }: GraphEdge): string | undefined {
  return Type === MISSING && typeof Finding === 'string' ? Finding : undefined;
}

function healthOf({ edge, parent, child }: Connection): Health {
  if (isOfExcerpt(edge)) return viewFieldsOf(edge).Health;
  if (carriesNoTraffic(edge) || (parent.health === 'ok' && child.health === 'ok')) return 'ok';
  const ends = [parent.node, child.node];
  const state = ends.some(isStale) ? 'stale' : ends.some(isDown) ? 'down' : 'ok';
  return (parent.findings ?? [])
    .filter(({ Nodes }) => ends.every(({ ID }) => Nodes.includes(ID)))
    .reduce<Health>((worst, { Severity }) => (Severity === 'info' ? worst : worseOf(worst, Severity)), state);
}

/** Returns every edge, between the nodes that represent its ends. Edges inside a collapsed node are left out. */
export function* unbundledEdges(
  outline: Outline,
  withMissingOf: readonly Finding[],
  kinds: KindTable,
): Pausing<GraphEdge[]> {
  const connections =
    withMissingOf.length > 0
      ? [...outline.connections, ...missingConnections(outline, withMissingOf)]
      : outline.connections;
  const edges: GraphEdge[] = [];
  for (const [index, connection] of connections.entries()) {
    if (index % READ_BETWEEN_PAUSES === READ_BETWEEN_PAUSES - 1) yield PAUSE;
    const { edge, parent, child } = connection;
    const [from, to] = [parent.shownAs, child.shownAs];
    if (!from || !to || (from === to && (from !== parent || to !== child))) continue;
    const fields = {
      Title: typeOf(edge),
      Health: healthOf(connection),
      Ends: endsOf(edge),
      Finding: findingOf(edge),
      ...styleOf(edge, kinds),
    };
    edges.push(withView({ ...edge, Parent: from.node.ID, Child: to.node.ID }, fields));
  }
  return edges;
}

/** Makes an edge for each pair of ends that a finding says should be linked, and that no edge joins. */
function missingConnections({ items, connections }: Outline, findings: readonly Finding[]): Connection[] {
  const pairOf = (a: string, b: string): string => JSON.stringify([a, b].sort());
  const joined = new Set(
    connections
      .filter(({ parent, child }) => parent.findings && child.findings)
      .map(({ edge }) => pairOf(edge.Parent, edge.Child)),
  );
  return findings.flatMap(({ ID, Code, Breaks: [Parent = '', Child = ''], Since }) => {
    const [parent, child] = [items.get(Parent), items.get(Child)];
    if (!parent || !child || joined.has(pairOf(Parent, Child))) return [];
    const Metadata = { RelationType: MISSING, Type: MISSING, Code, Finding: ID };
    const fields = { Host: '', Origin: '', CreatedAt: Since, UpdatedAt: Since, DeletedAt: null, Revision: 0 };
    return { edge: { ID: `${MISSING}--${ID}`, Parent, Child, Metadata, ...fields }, parent, child };
  });
}

function isFault(health: Health): boolean {
  return health !== 'ok' && health !== 'stale';
}

/** The edges of one type between two shown nodes. Faulty edges are bundled separately from the others. */
class Bundle {
  readonly type: string;
  readonly from: Item;
  readonly to: Item;
  readonly connections: Connection[] = [];
  health: Health = 'ok';

  constructor(type: string, from: Item, to: Item) {
    this.type = type;
    this.from = from;
    this.to = to;
  }

  /** A link between two interfaces keeps its ID. */
  edge(kinds: KindTable): GraphEdge[] {
    const rank = (connection: Connection): number => HEALTHS.indexOf(healthOf(connection));
    const named = this.connections
      .sort((a, b) => rank(a) - rank(b) || compareText(a.edge.ID, b.edge.ID))
      .slice(0, LINKS_NAMED);
    return named.slice(0, 1).map(({ edge, parent, child }) => {
      const [Parent, Child] = [(parent.shownAs ?? parent).node.ID, (child.shownAs ?? child).node.ID];
      const isFolded = Parent !== edge.Parent || Child !== edge.Child;
      const ID = isFolded
        ? `bundle--${isFault(this.health) ? 'faulty-' : ''}${this.type}--${[Parent, Child].sort().join('--')}`
        : edge.ID;
      return withView(
        { ...edge, ID, Parent, Child },
        {
          Title: this.type,
          Health: this.health,
          Count: this.connections.length,
          Ends: named.flatMap((each) => endsOf(each.edge)),
          Finding: findingOf(edge),
          ...styleOf(edge, kinds),
        },
      );
    });
  }
}

function* bundlesOf(connections: readonly Connection[]): Pausing<Bundle[]> {
  const byEnds = new Map<Item, Map<Item, Bundle[]>>();
  const all: Bundle[] = [];
  for (const [index, connection] of connections.entries()) {
    if (index % READ_BETWEEN_PAUSES === READ_BETWEEN_PAUSES - 1) yield PAUSE;
    const [a, b] = [connection.parent.shownAs, connection.child.shownAs];
    if (!a || !b || a === b) continue;
    const [from, to, type] =
      a.node.ID < b.node.ID ? [a, b, typeOf(connection.edge)] : [b, a, typeOf(connection.edge)];
    const toward = byEnds.get(from) ?? new Map<Item, Bundle[]>();
    const between = toward.get(to) ?? [];
    const health = healthOf(connection);
    let bundle = between.find((each) => each.type === type && isFault(each.health) === isFault(health));
    if (!bundle) {
      all.push((bundle = new Bundle(type, from, to)));
      byEnds.set(from, toward.set(to, [...between, bundle]));
    }
    bundle.connections.push(connection);
    bundle.health = worseOf(bundle.health, health);
  }
  return all;
}

export interface ViewEdges {
  readonly edges: readonly GraphEdge[];
  /** For each end of a link that is left out, the hosts at the far ends of such links. */
  readonly undrawn: ReadonlyMap<Item, readonly Item[]>;
}

/** A pod's links already lead to the interfaces that it uses. An ACL's bindings are in its details. */
function isWorthDrawing({ Metadata: { RelationType } }: GraphEdge): boolean {
  return RelationType !== 'uses' && RelationType !== FILTERS;
}

/** Bundles parallel edges, adds the missing links, and leaves out the edges between hosts if they are too many. */
export function* bundledEdges(
  outline: Outline,
  findings: readonly Finding[],
  isCrowded: boolean,
  kinds: KindTable,
): Pausing<ViewEdges> {
  const all = yield* bundlesOf([
    ...outline.connections.filter(({ edge }) => isWorthDrawing(edge)),
    ...missingConnections(outline, findings),
  ]);
  const isInSight = ({ from, to, connections: [first] }: Bundle): boolean =>
    from.root === to.root ||
    (first !== undefined &&
      !isOfExcerpt(first.edge) &&
      first.parent.shownAs === first.parent &&
      first.child.shownAs === first.child);
  const far = all.filter((bundle) => !isInSight(bundle));
  const [faulty, healthy] = [
    far.filter(({ health }) => isFault(health)),
    far.filter(({ health }) => !isFault(health)),
  ];
  const leftOut = new Set([
    ...(isCrowded || healthy.length > BETWEEN_HOSTS.healthy ? healthy : []),
    ...(faulty.length > BETWEEN_HOSTS.faulty ? faulty : []),
  ]);
  const undrawn = new Map<Item, Item[]>();
  const note = (end: Item, peer: Item): void => {
    const peers = undrawn.get(end) ?? [];
    peers.push(peer.root);
    undrawn.set(end, peers);
  };
  for (const { connections } of leftOut)
    for (const { parent, child } of connections) {
      note(parent.shownAs ?? parent, child);
      note(child.shownAs ?? child, parent);
    }
  return {
    edges: all.filter((bundle) => !leftOut.has(bundle)).flatMap((bundle) => bundle.edge(kinds)),
    undrawn,
  };
}
