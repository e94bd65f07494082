import { HttpClient } from '../../client/http-client.js';
import { Store } from '../../graph/store.js';
import type { ReadingFlags } from '../flags.js';
import { type LookFlags, lookOnce } from '../look-once.js';
import { treeLines } from '../render/tree.js';
import { readSnapshotFile } from '../snapshot-file.js';
import { printJson, printLines, type Terminal } from '../terminal.js';
import { endpointFrom } from '../values.js';

export async function snapshot(flags: LookFlags & ReadingFlags, terminal: Terminal): Promise<void> {
  const { file, server, at } = flags;
  const graph = await (file !== undefined
    ? readSnapshotFile(file)
    : (server ?? at) !== undefined
      ? new HttpClient(endpointFrom(flags, terminal)).topology()
      : lookOnce(flags, terminal).then((topology) => topology.graph.snapshot()));
  if (flags.json === true) printJson(terminal, graph);
  else printLines(terminal, treeLines(Store.from(graph)));
}
