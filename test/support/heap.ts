import { readFileSync } from 'node:fs';
import type { Started } from './box.js';
import { eventually } from './wait.js';

/** In the `/run` of the process's box. */
const FILE = '/run/heap.heapsnapshot';

/** Node's flags for a process that `heapDataOf` is to read. The optimiser's own lists would count as data. */
export const HEAP_FLAGS = [
  '--no-opt',
  '--import',
  `data:text/javascript,import v8 from "node:v8"; process.on("SIGUSR2", () => console.log("wrote", v8.writeHeapSnapshot("${FILE}")))`,
];

/**
 * The bytes of its live objects, without compiled code. `heapUsed` will not do: it grows by 500 KB as V8 compiles
 * what has become hot, and jumps by as much from one reading to the next.
 */
export async function heapDataOf({ pid, output }: Started): Promise<number> {
  const told = output().length;
  process.kill(pid, 'SIGUSR2');
  await eventually(() => {
    if (!output().includes(`wrote ${FILE}`, told)) throw new Error(`no heap snapshot: ${output()}`);
  });
  const { snapshot, nodes } = JSON.parse(readFileSync(`/proc/${pid}/root${FILE}`, 'utf8'));
  const { node_fields: fields, node_types: types } = snapshot.meta;
  const [type, size] = [fields.indexOf('type'), fields.indexOf('self_size')];
  let bytes = 0;
  for (let start = 0; start < nodes.length; start += fields.length)
    if (types[type][nodes[start + type]] !== 'code') bytes += nodes[start + size];
  return bytes;
}
