import { randomUUID } from 'node:crypto';
import type { EdgeFact, Facts, NodeFact } from '../../graph/model/elements.js';
import type { JournalRecord } from '../../graph/model/journal.js';
import { PAUSE, type Pausing } from '../../graph/util/pausing.js';
import { factListShapes, recordsShape } from '../../graph/wire/stored.js';
import { bytesOfRecords, MAX_MERGED } from '../journal/group-commit.js';
import { packPieces, unpackLines } from './packing.js';

// An entry's records are one JSON text. In a large entry the nodes and edges stand on lines that begin with a tab,
// so that it can be written and read a line at a time. To any other reader of JSON, that is only white space.

const FACTS_IN_A_LINE = 100;

function factsIn(records: readonly JournalRecord[]): Facts[] {
  return records.flatMap((record): readonly Facts[] => {
    if (record.kind === 'batch') return record.batch.transactions;
    return record.kind === 'edits' ? record.edits.filter((edit) => 'nodes' in edit) : [];
  });
}

function* linesOf(records: readonly JournalRecord[]): Iterable<string> {
  const [holders, marker] = [new Set<unknown>(factsIn(records)), randomUUID()];
  const lists: (readonly NodeFact[])[] = [];
  const outline = JSON.stringify(records, function (this: Facts, key, value: unknown) {
    if ((key !== 'nodes' && key !== 'edges') || !holders.has(this)) return value;
    lists.push(this[key]);
    return [marker];
  });
  for (const [index, text] of outline.split(`"${marker}"`).entries()) {
    yield `${text}\n`;
    const list = lists[index] ?? [];
    for (let start = 0; start < list.length; start += FACTS_IN_A_LINE)
      yield `\t${start > 0 ? ',' : ' '}${JSON.stringify(list.slice(start, start + FACTS_IN_A_LINE)).slice(1, -1)}\n`;
  }
}

/** Resolves to the JSON of a small entry, and to the packed JSON of a large one. */
export async function serializeRecords(records: readonly JournalRecord[]): Promise<string | Uint8Array> {
  return bytesOfRecords(records) > MAX_MERGED.bytes ? packPieces(linesOf(records)) : JSON.stringify(records);
}

export function* unpackingRecords(packed: Uint8Array): Pausing<JournalRecord[]> {
  const [nodeLists, edgeLists]: [NodeFact[][], EdgeFact[][]] = [[], []];
  let [outline, isInNodes] = ['', false];
  for (const line of unpackLines(packed)) {
    if (line.startsWith('\t')) {
      const facts: unknown = JSON.parse(`[${line.slice(2)}]`);
      if (isInNodes) nodeLists.at(-1)?.push(...factListShapes.nodes.parse(facts));
      else edgeLists.at(-1)?.push(...factListShapes.edges.parse(facts));
      yield PAUSE;
      continue;
    }
    outline += line;
    isInNodes = line.endsWith('"nodes":[');
    if (isInNodes) nodeLists.push([]);
    else if (line.endsWith('"edges":[')) edgeLists.push([]);
  }
  const records = recordsShape.parse(JSON.parse(outline));
  if (nodeLists.length > 0)
    for (const [index, facts] of factsIn(records).entries())
      Object.assign(facts, { nodes: nodeLists[index], edges: edgeLists[index] });
  return records;
}
