import { HttpClient } from '../../client/http-client.js';
import { Store } from '../../graph/store/store.js';
import type { ReadingFlags } from '../options/flags.js';
import { endpointFrom } from '../options/values.js';
import { loadPluginSet } from '../plugins/plugin-set.js';
import { treeLines } from '../render/tree.js';
import { type LocalFlags, scanThisHost } from '../runtime/local-snapshot.js';
import { readSnapshotFile } from '../runtime/snapshot-file.js';
import { printJson, printLines, type Terminal, warningLogger } from '../util/terminal.js';

export async function snapshot(flags: LocalFlags & ReadingFlags, terminal: Terminal): Promise<void> {
  const { file, server, at } = flags;
  const plugins = await loadPluginSet(flags, warningLogger(terminal));
  const graph = await (file !== undefined
    ? readSnapshotFile(file)
    : (server ?? at) !== undefined
      ? new HttpClient(endpointFrom(flags, terminal)).topology()
      : scanThisHost(flags, plugins, terminal).then((topology) => topology.graph.snapshot()));
  if (flags.json === true) printJson(terminal, graph);
  else printLines(terminal, treeLines(Store.from(graph), plugins.kinds));
}
