import { HttpClient } from '../../client/http-client.js';
import { type Coverage, coverageOf } from '../../graph/view/coverage.js';
import { Store } from '../../graph/store/store.js';
import type { ReadingFlags } from '../options/flags.js';
import { statusLines } from '../render/status.js';
import { lastChangeIn } from '../../graph/model/elements.js';
import { readSnapshotFile } from '../runtime/snapshot-file.js';
import { printJson, printLines, type Terminal } from '../util/terminal.js';
import { endpointFrom } from '../options/values.js';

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
