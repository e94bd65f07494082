import { z } from 'zod';
import { messageOf } from '../errors.js';
import { parseJsonObject } from '../json.js';
import type { NodeFact } from '../model.js';
import type { Batch } from '../records.js';
import { decodeProtobuf, encodeProtobuf } from './codec.js';

const id = z.string().min(1);
const ids = z.array(id);

const metadata = z.string().transform((text, context) => {
  try {
    return parseJsonObject(text);
  } catch (error) {
    context.addIssue({ code: 'custom', message: messageOf(error) });
    return z.NEVER;
  }
});

function optional<Value>(shape: z.ZodType<Value>): z.ZodType<Value | undefined> {
  return shape.nullish().transform((value) => value ?? undefined);
}

const batchShape: z.ZodType<Batch> = z.object({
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
      nodes: z.array(z.object({ id, metadata })),
      edges: z.array(z.object({ id, metadata, parent: id, child: id })),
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

export function decodeBatch(bytes: Uint8Array): Batch {
  return decodeProtobuf('Batch', batchShape, bytes);
}
