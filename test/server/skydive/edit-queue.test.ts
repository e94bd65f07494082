import { expect, test } from '@jest/globals';
import { ownership } from '../../../graph/index.js';
import { editorIdentity } from '../../../graph/ingest/edits.js';
import type { Edit } from '../../../graph/model/journal.js';
import type { Journal } from '../../../server/journal/journal.js';
import { EditQueue } from '../../../server/skydive/edit-queue.js';
import { node } from '../../support/graphs.js';

const addNode = (id: string): Edit => ({ kind: 'add', nodes: [node(id)], edges: [] });
const addEdge = (from: string, to: string): Edit => ({
  kind: 'add',
  nodes: [],
  edges: [ownership(from, to)],
});

/** A queue whose journal takes entries and never finishes them. */
function stalledQueue() {
  const entries: (readonly Edit[])[] = [];
  const append: Journal['append'] = ([record]) => {
    if (record?.kind === 'edits') entries.push(record.edits);
    return new Promise(() => undefined);
  };
  const queue = new EditQueue({ append } as Journal, editorIdentity('test', 'p'), () => undefined);
  return { queue, entries };
}

test('additions join one edit, except a node that an earlier edge needed and an ID that comes twice', () => {
  const { queue, entries } = stalledQueue();
  const edits = [
    addNode('a'),
    addNode('b'),
    addEdge('a', 'b'),
    addEdge('a', 'c'),
    addNode('c'),
    addNode('a'),
  ];
  for (const edit of edits) void queue.add(edit, 100);
  void queue.flush();
  const sizes = (edit: Edit) => ('of' in edit ? [] : [edit.nodes.length, edit.edges.length]);
  expect(entries.map((entry) => entry.map(sizes).join(' '))).toEqual(['2,2 1,0', '1,0']);
});

test('a publisher of large messages is held back by their bytes', () => {
  const { queue } = stalledQueue();
  let added = 0;
  while (!queue.add(addNode(`n${added}`), 2 ** 20)) added++;
  expect(added).toBe(16);
});
