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
import { ErrorCounters } from '../../probes/vpp/error-counters.js';
import type { ReadSegment } from '../../probes/vpp/stats-pass.js';
import { StatsSegment } from '../../probes/vpp/stats-segment.js';

const FIXTURE = new URL('../fixtures/stats-segment.json.gz', import.meta.url);

type Parts = [offset: number, base64: string][];

const errorsFixture = (release: string) =>
  new URL(`../fixtures/error-counters-${release}.json.gz`, import.meta.url);
const save = (file: URL, value: object) => writeFileSync(file, gzipSync(JSON.stringify(value), { level: 9 }));
const load = (file: URL) => JSON.parse(gunzipSync(readFileSync(file)).toString());

/** Returns the parts of a VPP's segment that `use` reads. */
function partsRead(pid: number, use: (read: ReadSegment) => unknown): Parts {
  const path = readdirSync(`/proc/${pid}/fd`)
    .map((name) => `/proc/${pid}/fd/${name}`)
    .find((each) => /stat[ _]segment/.test(readlinkSync(each)))!;
  const [descriptor, parts]: [number, Parts] = [openSync(path, 'r'), []];
  use((offset, length) => {
    const bytes = Buffer.alloc(length);
    readSync(descriptor, bytes, 0, length, offset);
    parts.push([offset, bytes.toString('base64')]);
    return bytes;
  });
  closeSync(descriptor);
  return parts;
}

function segmentOf(parts: Parts) {
  const segment = Buffer.alloc(Math.max(...parts.map(([offset, text]) => offset + text.length)));
  for (const [offset, text] of parts) segment.write(text, offset, 'base64');
  return segment;
}

/** Keeps the parts of a VPP's segment that are read, with what its `show interface` printed. */
export function recordStats(pid: number, shown: string) {
  save(FIXTURE, { shown, parts: partsRead(pid, (read) => new StatsSegment().read(read)) });
}

export function recordedStats() {
  const { shown, parts }: { shown: string; parts: Parts } = load(FIXTURE);
  return { shown, segment: segmentOf(parts) };
}

/** Keeps what is read of the error counters before and after `act`, and returns what rose in between. */
export function readErrors(pid: number, release: string, act: () => unknown) {
  const counters = new ErrorCounters();
  const before = partsRead(pid, (read) => counters.read(read));
  act();
  let stats: ReturnType<ErrorCounters['read']>;
  const after = partsRead(pid, (read) => (stats = counters.read(read)));
  if (process.env.VPPSCOPE_RECORD) save(errorsFixture(release), { before, after });
  return stats;
}

export function recordedErrors(release: string) {
  const { before, after }: Record<'before' | 'after', Parts> = load(errorsFixture(release));
  return { before: segmentOf(before), after: segmentOf(after) };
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
