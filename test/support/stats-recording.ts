import {
  closeSync,
  openSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  readSync,
  writeFileSync,
} from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { StatsSegment } from '../../probes/vpp/stats-segment.js';

const FIXTURE = new URL('../fixtures/stats-segment.json.gz', import.meta.url);

/** Keeps the parts of a VPP's segment that are read, with what its `show interface` printed. */
export function recordStats(pid: number, shown: string) {
  const path = readdirSync(`/proc/${pid}/fd`)
    .map((name) => `/proc/${pid}/fd/${name}`)
    .find((each) => readlinkSync(each).includes('stat segment'))!;
  const [descriptor, parts]: [number, [number, string][]] = [openSync(path, 'r'), []];
  new StatsSegment().read((offset, length) => {
    const bytes = Buffer.alloc(length);
    readSync(descriptor, bytes, 0, length, offset);
    parts.push([offset, bytes.toString('base64')]);
    return bytes;
  });
  closeSync(descriptor);
  writeFileSync(FIXTURE, gzipSync(JSON.stringify({ shown, parts }), { level: 9 }));
}

export function recordedStats() {
  const { shown, parts }: { shown: string; parts: [number, string][] } = JSON.parse(
    gunzipSync(readFileSync(FIXTURE)).toString(),
  );
  const segment = Buffer.alloc(Math.max(...parts.map(([offset, text]) => offset + text.length)));
  for (const [offset, text] of parts) segment.write(text, offset, 'base64');
  return { shown, segment };
}

/** From `show interface`, under our names. */
export function shownCounters(shown: string, name: string) {
  const block = shown.split(/^(?=\S)/m).find((each) => each.startsWith(`${name} `))!;
  const count = (label: string) => Number(new RegExp(` ${label} +(\\d+)`).exec(block)?.[1] ?? 0);
  return {
    RxPackets: count('rx packets'),
    RxBytes: count('rx bytes'),
    TxPackets: count('tx packets'),
    TxBytes: count('tx bytes'),
    RxDropped: count('drops'),
  };
}
