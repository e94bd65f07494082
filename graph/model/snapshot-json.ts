import { z } from 'zod';
import { isStorableJsonObject, type JsonObject, whyUnstorable } from '../util/json.js';
import type { GraphSnapshot } from './elements.js';

export const jsonObjectShape = z.custom<JsonObject>(isStorableJsonObject, {
  error: ({ input }) => whyUnstorable(input),
});

/** Skydive takes `null` for a field that is left out. */
function orElse<Value>(shape: z.ZodType<Value>, fallback: Value): z.ZodType<Value> {
  return shape.nullish().transform((value) => value ?? fallback);
}

export const nodeShape = z.object({
  ID: z.string().min(1),
  Metadata: orElse(jsonObjectShape, {}),
  Host: orElse(z.string(), ''),
  Origin: orElse(z.string(), ''),
  CreatedAt: orElse(z.number(), 0),
  UpdatedAt: orElse(z.number(), 0),
  DeletedAt: z.number().nullable().default(null),
  Revision: orElse(z.number(), 0),
});

export const edgeShape = nodeShape.extend({ Parent: z.string(), Child: z.string() });

/** Skydive writes an empty list as `null`. */
const snapshotShape = z.object({
  Nodes: z.array(nodeShape).nullable(),
  Edges: z.array(edgeShape).nullable(),
});

/** Checks parsed JSON: a graph, bare or in the one-item array that Skydive exports. */
export function parseSnapshot(json: unknown): GraphSnapshot {
  const result = snapshotShape.safeParse(Array.isArray(json) && json.length === 1 ? json[0] : json);
  if (!result.success) {
    const [issue] = result.error.issues;
    throw new Error(`not a graph: ${issue?.path.join('.') || 'top level'}: ${issue?.message ?? 'invalid'}`);
  }
  const [Nodes, Edges] = [result.data.Nodes ?? [], result.data.Edges ?? []];
  const ids = new Set(Nodes.map((node) => node.ID));
  Edges.forEach((edge, index) => {
    const missing = [edge.Parent, edge.Child].find((end) => !ids.has(end));
    if (missing !== undefined)
      throw new Error(`not a graph: Edges.${index} ends at ${missing}, which is not in Nodes`);
  });
  return { Nodes, Edges };
}
