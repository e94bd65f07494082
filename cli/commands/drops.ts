import { HttpClient } from '../../client/http-client.js';
import type { Drops } from '../../graph/drops/model.js';
import { lastChangeIn } from '../../graph/model/elements.js';
import { member, numberOf } from '../../graph/util/json.js';
import type { ReadingFlags } from '../options/flags.js';
import { endpointFrom } from '../options/values.js';
import { causeLines, DROP_COLOURS, dropLines, dropsSummary } from '../render/drops.js';
import { printJson, printLines, type Terminal } from '../util/terminal.js';

const MAX_SHOWN = 20;

async function savedDrops(file: string): Promise<Drops> {
  const [{ readSnapshotFile }, { Store }, { dropsIn }] = await Promise.all([
    import('../runtime/snapshot-file.js'),
    import('../../graph/store/store.js'),
    import('../../graph/drops/listing.js'),
  ]);
  const snapshot = await readSnapshotFile(file);
  // Counters make no revisions, so they can be much later than the graph's last change.
  const at = snapshot.Nodes.reduce(
    (latest, { Metadata }) => Math.max(latest, numberOf(member(Metadata.Metric, 'Last')) ?? 0),
    lastChangeIn(snapshot),
  );
  const otherwiseUnread = 'the file has no rates; `snapshot --server` saves them';
  return dropsIn(Store.from(snapshot), { at, withCounters: (node) => node, otherwiseUnread });
}

export async function drops(
  flags: ReadingFlags & { readonly all?: boolean },
  terminal: Terminal,
): Promise<void> {
  const found = await (flags.file === undefined
    ? new HttpClient(endpointFrom(flags, terminal)).drops()
    : savedDrops(flags.file));
  if (flags.json === true) {
    printJson(terminal, found);
    return;
  }
  const shown = flags.all === true ? found.Drops : found.Drops.slice(0, MAX_SHOWN);
  const unshown = found.Drops.length - shown.length;
  printLines(terminal, dropLines(shown, found.At), (index) => DROP_COLOURS[shown[index]?.Class ?? 'stray']);
  printLines(terminal, [
    ...(unshown > 0 ? [`... and ${unshown} more; --all prints them`] : []),
    ...(shown.length > 0 ? [''] : []),
    ...causeLines(shown),
    ...dropsSummary(found),
  ]);
}
