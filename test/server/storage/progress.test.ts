import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { DEFAULT_RETENTION } from '../../../server/undo/undo-store.js';
import { LiveGraph } from '../../../server/ingest/live-graph.js';
import { DiskJournal } from '../../../server/storage/disk-journal.js';
import { DiskUndoStore } from '../../../server/storage/disk-undo-store.js';
import type { Disk } from '../../../server/storage/disk.js';
import { Tables } from '../../../server/storage/tables.js';
import { MATCHERS, RULES } from '../../support/graphs.js';
import { networkOf } from '../../support/network.js';
import { afterThisTest, recordingLogger } from '../../support/resources.js';

function openTables() {
  const directory = mkdtempSync(join(tmpdir(), 'vppscope-'));
  const tables = new Tables(join(directory, 'vppscope.db'), DEFAULT_RETENTION);
  afterThisTest(() => (tables.close(), rmSync(directory, { recursive: true })));
  return tables;
}

/** Runs a graph on the tables, in this thread. After `kill`, nothing more is written. */
async function runOn(tables: Tables, epoch = 'one') {
  let isKilled = false;
  const call = async (method: keyof Tables, ...args: unknown[]) =>
    isKilled ? undefined : Reflect.apply(tables[method], tables, args);
  const [disk, logger] = [
    { file: '', call, close: async () => undefined } as unknown as Disk,
    recordingLogger(),
  ];
  const undos = new DiskUndoStore(disk, 'journal', logger);
  const journal = new DiskJournal(disk, undos, epoch, logger);
  const options = { matchers: MATCHERS, rules: RULES, holdDownMs: 0, staleExpiryMs: 600_000, now: Date.now };
  const live = new LiveGraph({ ...options, journal, logger });
  const derived: number[] = [];
  live.commits.subscribe(({ sequence }) => derived.push(sequence));
  await live.recover(undos, undos);
  await live.start([]);
  const kill = () => ((isKilled = true), live.close(), journal.close());
  afterThisTest(kill);
  const state = () =>
    JSON.parse(JSON.stringify([live.position.sequence, live.graph.snapshot(), live.diagnosis.findings()]));
  // A checkpoint that is taken and never stored leaves only its progress.
  const saveProgress = () => (live.checkpoint(), undos.write());
  return { live, journal, undos, derived, kill, state, saveProgress };
}

const network = (...services: number[]) =>
  networkOf((each) => (each.uplinks(), services.forEach((id) => each.service(id, { MTU: 9000 })))).records();

async function crashed() {
  const tables = openTables();
  const first = await runOn(tables);
  await first.journal.append(network(1));
  await first.journal.keep(first.live.checkpoint());
  for (const services of [[1, 2], [2], [1, 2]]) {
    await first.journal.append(network(...services));
    await first.saveProgress();
  }
  await first.journal.append(network(1, 2, 3));
  await first.kill();
  return { tables, expected: first.state() };
}

test('a restart derives only the entries after the last progress, and comes to the same graph and history', async () => {
  const { tables, expected } = await crashed();
  const second = await runOn(tables);
  expect(expected[2].length).toBeGreaterThan(0);
  expect([second.derived, second.state()]).toEqual([[5], expected]);
  await second.saveProgress();
  const { undos } = await second.undos.read({ sequence: 0, at: -1 });
  expect(undos.map(({ sequence }) => sequence)).toEqual([1, 2, 3, 4, 5]);
  await second.kill();
  const third = await runOn(tables);
  expect([third.derived, third.state()]).toEqual([[], expected]);
});

test("another epoch's progress is not used, and is replaced", async () => {
  const { tables, expected } = await crashed();
  const second = await runOn(tables, 'two');
  expect([second.derived, second.state()]).toEqual([[2, 3, 4, 5], expected]);
  await second.saveProgress();
  await second.kill();
  expect([tables.recoverProgress('journal', 'one', 1), (await runOn(tables, 'two')).derived]).toEqual([
    undefined,
    [],
  ]);
});

test('progress counts only without a gap, with its history, and until a checkpoint covers it', () => {
  const tables = openTables();
  const add = (since: number, sequence: number, checkpointed = 0) => {
    const progress = [{ since, sequence, epoch: 'one', changes: `to ${sequence}`, head: `at ${sequence}` }];
    tables.write({ entries: [], undos: [], progress, checkpointed, through: sequence });
  };
  const after = (checkpoint: number, journal = 'journal') =>
    tables.recoverProgress(journal, 'one', checkpoint);
  tables.begin('journal', { sequence: 0, at: 0 });
  add(0, 2);
  add(2, 4);
  expect([after(0), after(3), after(4), after(0, 'another')]).toEqual([
    { head: 'at 4', changes: ['to 2', 'to 4'] },
    { head: 'at 4', changes: ['to 4'] },
    undefined,
    undefined,
  ]);
  add(6, 8);
  expect([after(0), after(6)]).toEqual([undefined, { head: 'at 8', changes: ['to 8'] }]);
  add(8, 9, 8);
  expect([after(6), after(8)?.head]).toEqual([undefined, 'at 9']);
  tables.begin('journal', { sequence: 20, at: 0 });
  expect(after(8)).toBeUndefined();
});
