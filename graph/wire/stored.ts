import type { Progress } from '../ingest/checkpoint.js';
import { z } from 'zod';
import type { CheckpointHead, SavedSource, SavedStamps } from '../ingest/checkpoint.js';
import { chainShape, findingShape, muteShape } from '../model/collections.js';
import type { Undo } from '../history/undo.js';
import type { EdgeFact, Facts } from '../model/elements.js';
import { type Json, jsonEqual, type JsonObject } from '../util/json.js';
import type { Edit, JournalRecord } from '../model/journal.js';
import { edgeShape, jsonObjectShape, nodeShape } from '../model/snapshot-json.js';

// What a journal stores, as JSON. Every later release must read it: see STORED_FORMAT.

/** The format number rises with any change that an earlier release would misread. */
export const STORED_FORMAT = 1;

const MAX_SHARED_METADATA = 8;

const [text, number] = [z.string(), z.number()];
const texts = z.array(text);
const of = z.enum(['nodes', 'edges']);
const publisher = z.object({ kind: text, site: text, host: text, name: text });
const lease = z.object({ publisher, session: text, server: text });

/** A derived value that cannot be read is left out, so that it cannot keep the rest from opening. */
function derivedList<Item>(item: z.ZodType<Item>): z.ZodType<Item[]> {
  return z.array(z.unknown()).transform((items) =>
    items.flatMap((each) => {
      const { success, data } = item.safeParse(each);
      return success ? [data] : [];
    }),
  );
}

/** Release 0.1.0 took in a VNI of 1e999, and stored it as null. */
const storedChain = chainShape.extend({
  Hops: z.array(z.object({ Type: text, VNI: number.optional().catch(undefined) })),
});

const nodeFact = z.object({
  id: text,
  metadata: jsonObjectShape,
  stated: z
    .object({
      host: text,
      origin: text,
      createdAt: number.optional(),
      updatedAt: number.optional(),
      revision: number,
    })
    .optional(),
});
const edgeFact = nodeFact.extend({ parent: text, child: text });
export const factListShapes = { nodes: z.array(nodeFact), edges: z.array(edgeFact) };

/** Shares repeated values in memory: most edges have the same metadata, and their ends are nodes of the same source. */
function sharingRepeats<Holder extends Facts>(facts: Holder): Holder {
  const ids = new Map(facts.nodes.map(({ id }) => [id, id]));
  const kept: JsonObject[] = [];
  const edges = facts.edges.map(({ id, metadata: own, parent, child, stated }): EdgeFact => {
    const metadata = kept.find((each) => jsonEqual(each, own)) ?? own;
    if (metadata === own && kept.length < MAX_SHARED_METADATA) kept.push(own);
    const edge = { id, metadata, parent: ids.get(parent) ?? parent, child: ids.get(child) ?? child };
    return stated ? { ...edge, stated } : edge;
  });
  return { ...facts, edges };
}

const descriptor = z.object({
  name: text,
  probe: text,
  precedence: number,
  subject: z.object({ root: text, fingerprints: texts }).optional(),
  neverExpires: z.boolean().optional(),
});

const transaction = z
  .object({
    source: descriptor,
    replace: z.boolean(),
    ...factListShapes,
    removedNodes: texts,
    removedEdges: texts,
    unreachable: text.optional(),
  })
  .transform(sharingRepeats);

const edit: z.ZodType<Edit> = z.discriminatedUnion('kind', [
  z.object({ kind: z.enum(['add', 'sync']), ...factListShapes }),
  z.object({
    kind: z.literal('update'),
    of,
    id: text,
    revision: number,
    updatedAt: number.optional(),
    metadata: jsonObjectShape.optional(),
    changes: z.array(z.object({ path: texts, value: z.custom<Json>().optional() })).optional(),
  }),
  z.object({ kind: z.literal('delete'), of, id: text }),
]);

const verdicts = z.array(
  z.object({
    node: text,
    verdicts: derivedList(
      z.discriminatedUnion('code', [
        z.object({
          code: z.literal('traffic-one-way'),
          peer: text,
          packets: number,
          seconds: number,
          isQuiet: z.boolean().optional(),
        }),
        z.object({
          code: z.literal('drops-rising'),
          drops: number,
          errors: number,
          packets: number,
          counters: texts.optional(),
          isTotal: z.boolean().optional(),
          isQuiet: z.boolean().optional(),
        }),
      ]),
    ),
  }),
);

export const recordsShape: z.ZodType<JournalRecord[]> = z.array(
  z.discriminatedUnion('kind', [
    z.object({ kind: z.literal('traffic'), nodes: verdicts }),
    z.object({ kind: z.literal('release'), raisedAtMost: number }),
    z.object({ kind: z.literal('mute'), mute: muteShape }),
    z.object({ kind: z.literal('unmute'), id: text }),
    z.object({ kind: z.literal('edits'), publisher, edits: z.array(edit) }),
    z.object({
      kind: z.literal('batch'),
      publisher,
      batch: z.object({ transactions: z.array(transaction), gone: texts, roster: texts.optional() }),
      session: text.optional(),
    }),
    z.object({
      kind: z.literal('lost'),
      publisher,
      reason: text,
      session: text.optional(),
      successor: lease.optional(),
    }),
    z.object({
      kind: z.literal('expiry'),
      staleSinceAtMost: number,
      hosts: texts.optional(),
      forget: text.optional(),
    }),
  ]),
);

export const checkpointHeadShape: z.ZodType<CheckpointHead> = z.object({
  kind: z.literal('head'),
  sequence: number,
  at: number,
  seats: z.array(lease),
  epoch: text.optional(),
  since: derivedList(z.tuple([text, number])),
  held: texts,
  mutes: z.array(muteShape),
  verdicts,
  evidence: z.array(z.tuple([text, texts])).optional(),
  mutedLastSeen: z.array(z.tuple([text, texts])).optional(),
  lastSeen: z
    .object({
      kept: derivedList(z.object({ finding: findingShape, hosts: texts })),
      lost: derivedList(findingShape),
      returning: z.array(z.tuple([text, number])),
      decommissioned: texts,
      hadAgent: texts,
    })
    .optional(),
});

export const progressShape: z.ZodType<Omit<Progress, 'head'>> = z.object({
  links: z.array(z.tuple([text, number, number, number])),
  taken: z.array(z.tuple([number, text])).optional(),
});

export const checkpointPartShape: z.ZodType<SavedSource | SavedStamps> = z.discriminatedUnion('kind', [
  z
    .object({
      kind: z.literal('source'),
      publisher,
      descriptor,
      stale: z
        .object({ since: number, reason: text, reported: z.boolean(), unreachableSince: number.optional() })
        .optional(),
      isUnclaimed: z.boolean(),
      ...factListShapes,
    })
    .transform(sharingRepeats),
  z.object({
    kind: z.literal('stamps'),
    of,
    stamps: derivedList(z.tuple([text, number, number, number])),
  }),
]);

/** Merged metadata can nest a little deeper than any source's. */
const Metadata = z.custom<JsonObject>((value) => typeof value === 'object' && value !== null);

const formerStaleness = z.object({
  marks: z.object({ since: number, reason: text }).optional(),
  ids: texts,
  updatedAt: z.array(number),
});

export const undoShape: z.ZodType<Undo> = z.object({
  sequence: number,
  at: number,
  cleared: number,
  nodes: z.array(z.union([text, nodeShape.extend({ Metadata }), formerStaleness])),
  edges: z.array(z.union([text, edgeShape.extend({ Metadata })])),
  chains: derivedList(z.union([text, storedChain])),
  findings: derivedList(z.union([text, findingShape])),
});
