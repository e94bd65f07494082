import { z } from 'zod';
import { COUNTER_NAMES } from '../store/counters.js';
import { type Chain, chainShape, type Finding, findingShape } from '../model/collections.js';
import type { LiveResult, ResultChange, ResultChanges, ResultKind } from '../query/live/result.js';
import { byId, type GraphEdge, type GraphNode } from '../model/elements.js';
import { edgeShape, jsonObjectShape, nodeShape } from '../model/snapshot-json.js';
import { LEVELS } from '../view/model.js';
import { malformed } from './codec.js';
import type { Envelope } from './envelope.js';

export const SUBSCRIBER_PATH = '/ws/subscriber';

/** An element that is removed has a `DeletedAt` if it is gone from the graph, and none if it only left the result. */
export type ElementChange =
  | { readonly Type: 'NodeAdded' | 'NodeUpdated' | 'NodeRemoved'; readonly Node: GraphNode }
  | { readonly Type: 'EdgeAdded' | 'EdgeUpdated' | 'EdgeRemoved'; readonly Edge: GraphEdge }
  | { readonly Type: 'ChainAdded' | 'ChainUpdated' | 'ChainRemoved'; readonly Chain: Chain }
  | { readonly Type: 'FindingAdded' | 'FindingUpdated' | 'FindingRemoved'; readonly Finding: Finding };

const changeShape: z.ZodType<ElementChange> = z.discriminatedUnion('Type', [
  z.object({ Type: z.enum(['NodeAdded', 'NodeUpdated', 'NodeRemoved']), Node: nodeShape }),
  z.object({ Type: z.enum(['EdgeAdded', 'EdgeUpdated', 'EdgeRemoved']), Edge: edgeShape }),
  z.object({ Type: z.enum(['ChainAdded', 'ChainUpdated', 'ChainRemoved']), Chain: chainShape }),
  z.object({ Type: z.enum(['FindingAdded', 'FindingUpdated', 'FindingRemoved']), Finding: findingShape }),
]);

const position = { Epoch: z.string(), Sequence: z.int().nonnegative() };
const kind = z.enum(['nodes', 'edges', 'graph', 'chains', 'findings']);
/** A long list is split over several messages of one type, and applies only once the last has arrived. */
const pieces = { Changes: z.array(changeShape), Last: z.boolean() };

const ids = z.array(z.string()).optional();
const rates = z.record(z.enum(COUNTER_NAMES), z.number());

const subscribeShape = z.object({
  /** The default is the whole graph. */
  Query: z.string().optional(),
  Params: jsonObjectShape.optional(),
  WithEnds: z.boolean().optional(),
  From: z.object(position).optional(),
  Level: z.enum(LEVELS).optional(),
  Expand: ids,
  Collapse: ids,
  Reveal: ids,
  Missing: z.boolean().optional(),
  Rates: z.boolean().optional(),
  /** If this is set, the snapshot is of that time, and no changes follow. */
  At: z.union([z.string(), z.number()]).optional(),
});

const noticeShape = z.discriminatedUnion('Type', [
  z.object({ Type: z.literal('Snapshot'), Obj: z.object({ ...position, Kind: kind, ...pieces }) }),
  z.object({ Type: z.literal('Resumed'), Obj: z.object({ ...position, Kind: kind }) }),
  z.object({ Type: z.literal('Changes'), Obj: z.object({ ...position, At: z.number(), ...pieces }) }),
  z.object({
    Type: z.literal('Rates'),
    Obj: z.object({ At: z.number(), Rates: z.array(z.object({ ID: z.string(), PerSecond: rates })) }),
  }),
  z.object({ Type: z.literal('Refusal'), Obj: z.object({ Code: z.string(), Reason: z.string() }) }),
]);
const NOTICE_TYPES: readonly string[] = noticeShape.options.map(({ shape }) => shape.Type.value);

export type SubscribeRequest = z.output<typeof subscribeShape>;
export type Notice = z.output<typeof noticeShape>;

/** Why a subscription is refused. Only `BUSY` is worth trying again. */
export type RefusalCode = 'BAD_MESSAGE' | 'BAD_QUERY' | 'NOT_LIVE' | 'BUSY';

export function subscribeRequestOf({ Type, Obj }: Envelope): SubscribeRequest {
  const { data, error } = subscribeShape.safeParse(Obj ?? {});
  if (!data) throw malformed(Type, error);
  return data;
}

/** Undefined for a heartbeat, and for a type that a later release has added. */
export function noticeOf(envelope: Envelope): Notice | undefined {
  if (!NOTICE_TYPES.includes(envelope.Type)) return undefined;
  const { data, error } = noticeShape.safeParse(envelope);
  if (!data) throw malformed(envelope.Type, error);
  return data;
}

/** Collects the elements that the changes carry. Nodes and edges are sorted by ID. */
export function elementsOf(changes: readonly ElementChange[], of: ResultKind): LiveResult {
  return {
    Nodes: changes.flatMap((change) => ('Node' in change ? change.Node : [])).sort(byId),
    Edges: changes.flatMap((change) => ('Edge' in change ? change.Edge : [])).sort(byId),
    ...(of === 'chains' && { Chains: changes.flatMap((change) => ('Chain' in change ? change.Chain : [])) }),
    ...(of === 'findings' && {
      Findings: changes.flatMap((change) => ('Finding' in change ? change.Finding : [])),
    }),
  };
}

export function* additionsOf({
  Nodes,
  Edges,
  Chains = [],
  Findings = [],
}: LiveResult): Iterable<ElementChange> {
  for (const Node of Nodes) yield { Type: 'NodeAdded', Node };
  for (const Edge of Edges) yield { Type: 'EdgeAdded', Edge };
  for (const Chain of Chains) yield { Type: 'ChainAdded', Chain };
  for (const Finding of Findings) yield { Type: 'FindingAdded', Finding };
}

const VERBS = { entered: 'Added', updated: 'Updated', left: 'Removed', deleted: 'Removed' } as const;

/** Orders the changes so that no edge ever exists without its ends. */
export function elementChanges({ nodes, edges, records = [] }: ResultChanges, at: number): ElementChange[] {
  const shown = <Element extends GraphNode>({ what, element }: ResultChange<Element>): Element =>
    what === 'deleted' ? { ...element, DeletedAt: at } : element;
  const ofNodes = nodes.map((each): ElementChange => ({
    Type: `Node${VERBS[each.what]}`,
    Node: shown(each),
  }));
  const ofEdges = edges.map((each): ElementChange => ({
    Type: `Edge${VERBS[each.what]}`,
    Edge: shown(each),
  }));
  const ofRecords = records.map(({ what, element }): ElementChange =>
    'Code' in element
      ? { Type: `Finding${VERBS[what]}`, Finding: element }
      : { Type: `Chain${VERBS[what]}`, Chain: element },
  );
  const isRemoval = ({ Type }: ElementChange): boolean => Type.endsWith('Removed');
  return [
    ...[...ofEdges, ...ofNodes, ...ofRecords].filter(isRemoval),
    ...[...ofNodes, ...ofEdges, ...ofRecords].filter((each) => !isRemoval(each)),
  ];
}
