import { Client } from '../../client/index.js';
import { type Coverage, hostsCovered } from '../../graph/coverage.js';
import { Store } from '../../graph/store.js';
import type { ReadingFlags } from '../flags.js';
import { statusLines } from '../render/status.js';
import { readSnapshotFile } from '../snapshot-file.js';
import { printJson, printLines, type Terminal } from '../terminal.js';
import { serverFrom, tokenFrom } from '../values.js';

async function savedCoverage(file: string): Promise<Coverage> {
  const graph = await readSnapshotFile(file);
  const lastChange = graph.Nodes.reduce((latest, node) => Math.max(latest, node.UpdatedAt), 0);
  return { At: lastChange, Hosts: hostsCovered(Store.from(graph)), Problems: [] };
}

export async function status(flags: ReadingFlags, terminal: Terminal): Promise<void> {
  const coverage = await (flags.file === undefined
    ? new Client({ server: serverFrom(flags.server, terminal), token: tokenFrom(terminal) }).coverage()
    : savedCoverage(flags.file));
  if (flags.json === true) printJson(terminal, coverage);
  else printLines(terminal, statusLines(coverage));
}
