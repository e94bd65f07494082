import { z } from 'zod';
import { messageOf } from '../util/errors.js';
import { parseJsonObject } from '../util/json.js';
import type { EdgeFact, Metadata, NodeFact } from '../model/elements.js';
import type { Batch } from '../model/journal.js';
import { decodeProtobuf, encodeProtobuf, malformed } from './codec.js';

const id = z.string().min(1);
const ids = z.array(id);

function optional<Value>(shape: z.ZodType<Value>): z.ZodType<Value | undefined> {
  return shape.nullish().transform((value) => value ?? undefined);
}

const batchShape = z.object({
  transactions: z.array(
    z.object({
      source: z.object({
        name: id,
        probe: z.string(),
        precedence: z.number(),
        neverExpires: optional(z.boolean()),
        subject: optional(z.object({ root: id, fingerprints: ids })),
      }),
      replace: z.boolean(),
      nodes: z.array(z.object({ id, metadata: z.string() })),
      edges: z.array(z.object({ id, metadata: z.string(), parent: id, child: id })),
      removedNodes: ids,
      removedEdges: ids,
      unreachable: optional(z.string()),
    }),
  ),
  gone: ids,
  roster: optional(z.object({ sources: ids }).transform((roster) => roster.sources)),
});

/** Metadata travels as JSON text: it has no fixed shape, and nothing parses it faster. */
function withJsonText(fact: NodeFact): object {
  return { ...fact, metadata: JSON.stringify(fact.metadata) };
}

export function encodeBatch({ transactions, gone, roster }: Batch): Uint8Array {
  return encodeProtobuf('Batch', {
    transactions: transactions.map((transaction) => ({
      ...transaction,
      nodes: transaction.nodes.map(withJsonText),
      edges: transaction.edges.map(withJsonText),
    })),
    gone,
    roster: roster && { sources: roster },
  });
}

function metadataOf(id: string, text: string): Metadata {
  try {
    return parseJsonObject(text);
  } catch (error) {
    throw malformed('Batch', new Error(`the metadata of ${id.slice(0, 200)}: ${messageOf(error)}`));
  }
}

export function decodeBatch(bytes: Uint8Array): Batch {
  const { transactions, gone, roster } = decodeProtobuf('Batch', batchShape, bytes);
  // What is alike is kept once: most edges have the same metadata, and their ends are nodes of the batch.
  const [edgeMetadata, nodeIds] = [new Map<string, Metadata>(), new Map<string, string>()];
  const nodeOf = ({ id, metadata }: { id: string; metadata: string }): NodeFact => {
    nodeIds.set(id, id);
    return { id, metadata: metadataOf(id, metadata) };
  };
  const edgeOf = ({
    id,
    metadata: text,
    parent,
    child,
  }: Record<'id' | 'metadata' | 'parent' | 'child', string>): EdgeFact => {
    let metadata = edgeMetadata.get(text);
    if (!metadata) edgeMetadata.set(text, (metadata = metadataOf(id, text)));
    return { id, metadata, parent: nodeIds.get(parent) ?? parent, child: nodeIds.get(child) ?? child };
  };
  return {
    transactions: transactions.map(
      ({ source, replace, nodes, edges, removedNodes, removedEdges, unreachable }) => ({
        source,
        replace,
        nodes: nodes.map(nodeOf),
        edges: edges.map(edgeOf),
        removedNodes,
        removedEdges,
        unreachable,
      }),
    ),
    gone,
    roster,
  };
}
