import { HttpClient } from '../../client/http-client.js';
import { type Coverage, coverageOf } from '../../graph/coverage.js';
import { Store } from '../../graph/store.js';
import type { ReadingFlags } from '../flags.js';
import { statusLines } from '../render/status.js';
import { lastChangeIn } from '../../graph/model.js';
import { readSnapshotFile } from '../snapshot-file.js';
import { printJson, printLines, type Terminal } from '../terminal.js';
import { endpointFrom } from '../values.js';

async function savedCoverage(file: string): Promise<Coverage> {
  const graph = await readSnapshotFile(file);
  return coverageOf(Store.from(graph), lastChangeIn(graph), []);
}

export async function status(flags: ReadingFlags, terminal: Terminal): Promise<void> {
  const coverage = await (flags.file === undefined
    ? new HttpClient(endpointFrom(flags, terminal)).coverage()
    : savedCoverage(flags.file));
  if (flags.json === true) printJson(terminal, coverage);
  else printLines(terminal, statusLines(coverage));
}
