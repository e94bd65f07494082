import { z } from 'zod';
import type { EdgeFact, ElementKind, Metadata, NodeFact, StatedFields } from '../model/elements.js';
import type { Edit } from '../model/journal.js';
import { jsonObjectShape } from '../model/snapshot-json.js';
import {
  isStorableJsonObject,
  type Json,
  MAX_JSON_DEPTH,
  member,
  textOf,
  whyUnstorable,
} from '../util/json.js';
import { malformed, WireError } from '../wire/codec.js';
import { caseless, type Envelope } from '../wire/envelope.js';

export const GRAPH_NAMESPACE = 'Graph';
export const [SET_KEY, DELETE_KEY] = [1, 2];

/** How a connection's messages are read. */
export interface InputOptions {
  /** `<client type>.<host ID>`. */
  readonly origin: string;
  /** Single elements must meet Skydive's schema, and get the connection's origin. */
  readonly isChecked: boolean;
}

const id = z.string().min(1);
const integer = z.number().refine(Number.isInteger, 'expected an integer').nullish();

const fields = {
  ID: id,
  Metadata: jsonObjectShape.nullish(),
  Host: z.string().nullish(),
  Origin: z.string().nullish(),
  CreatedAt: integer,
  UpdatedAt: integer,
  DeletedAt: integer,
  Revision: integer,
};
const nodeShape = caseless(fields);
const edgeShape = caseless({ ...fields, Parent: id, Child: id });
const graphShape = caseless({ Nodes: z.array(nodeShape).nullish(), Edges: z.array(edgeShape).nullish() });
const deletionShape = caseless({ ID: id });

const keyChangeShape = caseless({
  Type: z.literal([SET_KEY, DELETE_KEY]),
  Key: id.refine(
    (key) => key.split('.').length <= MAX_JSON_DEPTH,
    `expected at most ${MAX_JSON_DEPTH} parts`,
  ),
  Value: z
    .custom<Json>((Value) => isStorableJsonObject({ Value }), {
      error: ({ input }) => whyUnstorable({ Value: input }),
    })
    .optional(),
});
const patchShape = caseless({
  ID: id,
  UpdatedAt: integer,
  Revision: integer,
  Ops: z.array(keyChangeShape).nullish(),
});
const syncRequestShape = caseless({
  GremlinFilter: z.string().nullish(),
  Time: z.number().nullish(),
}).nullish();

/** Returns undefined, which stands for now, unless the time is positive. */
function timeOf(milliseconds: number | null | undefined): number | undefined {
  return typeof milliseconds === 'number' && milliseconds > 0 ? milliseconds : undefined;
}

type StatedNode = z.output<typeof nodeShape>;
type StatedEdge = z.output<typeof edgeShape>;

/**
 * Whether `nodeShape` or `edgeShape` would take the value and change nothing of it, as they do with nearly every
 * element. This check is cheaper than they are. They deal with the rest, and name each fault.
 */
function isPlainElement<Kind extends ElementKind>(
  kind: Kind,
  value: unknown,
): value is Kind extends 'nodes' ? StatedNode : StatedEdge {
  if (typeof value !== 'object' || value === null) return false;
  let idsWanted = kind === 'nodes' ? 1 : 3;
  for (const key in value) {
    const field: unknown = Reflect.get(value, key);
    switch (key) {
      case 'ID':
      case 'Parent':
      case 'Child':
        if (typeof field !== 'string' || field === '' || (kind === 'nodes' && key !== 'ID')) return false;
        idsWanted--;
        break;
      case 'Metadata':
        if (field !== null && !isStorableJsonObject(field)) return false;
        break;
      case 'Host':
      case 'Origin':
        if (field !== null && typeof field !== 'string') return false;
        break;
      case 'CreatedAt':
      case 'UpdatedAt':
      case 'DeletedAt':
      case 'Revision':
        if (field !== null && !Number.isInteger(field)) return false;
        break;
      default:
        return false;
    }
  }
  return idsWanted === 0;
}

function statedOf(element: StatedNode, origin: string | undefined, defaultOrigin: string): StatedFields {
  return {
    host: element.Host ?? '',
    origin: origin ?? (element.Origin || defaultOrigin),
    createdAt: timeOf(element.CreatedAt),
    updatedAt: timeOf(element.UpdatedAt),
    revision: element.Revision ?? 0,
  };
}

function nodeFact(node: StatedNode, origin: string | undefined, defaultOrigin: string): NodeFact {
  return { id: node.ID, metadata: node.Metadata ?? {}, stated: statedOf(node, origin, defaultOrigin) };
}

function edgeFact(edge: StatedEdge, origin: string | undefined, defaultOrigin: string): EdgeFact {
  const stated = statedOf(edge, origin, defaultOrigin);
  return { id: edge.ID, metadata: edge.Metadata ?? {}, stated, parent: edge.Parent, child: edge.Child };
}

const REQUIRED_KEYS = { nodes: ['Type', 'Name'], edges: ['RelationType'] };
const FURTHER_KEYS = new Map([
  ['netns', 'Path'],
  ['ovsport', 'UUID'],
]);

/** Throws a WireError unless the metadata meets Skydive's schema. */
export function checkSchema(kind: ElementKind, metadata: Metadata): void {
  const further = kind === 'nodes' ? FURTHER_KEYS.get(textOf(metadata.Type) ?? '') : undefined;
  const missing =
    REQUIRED_KEYS[kind].find((key) => !textOf(member(metadata, key))) ??
    (further !== undefined && textOf(member(metadata, further)) === undefined ? further : undefined);
  if (missing !== undefined) throw new WireError(`Metadata.${missing} is missing, empty or not text`);
}

/** The edit that adds one element. Its origin is `origin` if that is given, else its own, else `defaultOrigin`. */
export function additionOf(
  kind: ElementKind,
  json: unknown,
  origin: string | undefined,
  defaultOrigin: string,
): { readonly edit: Edit; readonly fact: NodeFact } {
  if (kind === 'nodes') {
    const fact = nodeFact(isPlainElement(kind, json) ? json : nodeShape.parse(json), origin, defaultOrigin);
    return { fact, edit: { kind: 'add', nodes: [fact], edges: [] } };
  }
  const fact = edgeFact(isPlainElement(kind, json) ? json : edgeShape.parse(json), origin, defaultOrigin);
  return { fact, edit: { kind: 'add', nodes: [], edges: [fact] } };
}

function elementEdit(
  of: ElementKind,
  verb: string,
  json: unknown,
  { origin, isChecked }: InputOptions,
): Edit {
  if (verb === 'Deleted') return { kind: 'delete', of, id: deletionShape.parse(json).ID };
  if (verb === 'PartiallyUpdated') {
    const { ID, Revision, UpdatedAt, Ops } = patchShape.parse(json);
    const changes = (Ops ?? []).map(({ Type, Key, Value }) => ({
      path: Key.split('.'),
      value: Type === SET_KEY ? (Value ?? null) : undefined,
    }));
    return { kind: 'update', of, id: ID, revision: Revision ?? 0, updatedAt: timeOf(UpdatedAt), changes };
  }
  const { edit, fact } = additionOf(of, json, isChecked ? origin : undefined, origin);
  const { id, metadata, stated } = fact;
  if (isChecked) checkSchema(of, metadata);
  if (verb === 'Added') return edit;
  return { kind: 'update', of, id, revision: stated?.revision ?? 0, updatedAt: stated?.updatedAt, metadata };
}

const EVENTS = new Map(
  ['Added', 'Updated', 'PartiallyUpdated', 'Deleted'].flatMap(
    (verb): [string, { of: ElementKind; verb: string }][] => [
      [`Node${verb}`, { of: 'nodes', verb }],
      [`Edge${verb}`, { of: 'edges', verb }],
    ],
  ),
);

/** Returns undefined for a message that changes nothing, and throws a WireError for a malformed one. */
export function editOf({ Type, Obj }: Envelope, options: InputOptions): Edit | undefined {
  try {
    if (Type === 'Sync' || Type === 'SyncReply') {
      const { Nodes, Edges } = graphShape.parse(Obj);
      return {
        kind: 'sync',
        nodes: (Nodes ?? []).map((node) => nodeFact(node, undefined, options.origin)),
        edges: (Edges ?? []).map((edge) => edgeFact(edge, undefined, options.origin)),
      };
    }
    const event = EVENTS.get(Type);
    return event && elementEdit(event.of, event.verb, Obj, options);
  } catch (error) {
    throw malformed(Type, error);
  }
}

/** A request with no `filter` keeps the present one, and an empty `filter` clears it. */
export function syncRequestOf({ Type, Obj }: Envelope): {
  readonly filter?: string | undefined;
  /** In epoch milliseconds. */
  readonly time: number | undefined;
} {
  try {
    const request = syncRequestShape.parse(Obj);
    return { filter: request?.GremlinFilter ?? undefined, time: request?.Time || undefined };
  } catch (error) {
    throw malformed(Type, error);
  }
}
