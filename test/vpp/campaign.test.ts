// Plants faults in seeded random networks of real VPPs, and holds `path` and the findings against a real ping.
//
// VPPSCOPE_CAMPAIGN_COUNT    how many networks there are (200)
// VPPSCOPE_CAMPAIGN_ONLY     the numbers or kinds of fault to replay, with commas between them; `none` is a kind
// VPPSCOPE_CAMPAIGN_AT_ONCE  how many networks run at a time (8)
// VPPSCOPE_CAMPAIGN_REPORT   a folder for the totals, and for an account of each miss
// VPPSCOPE_CAMPAIGN_PROGRAM  the vppscope to run, in place of dist/cli/main.js
// VPPSCOPE_CAMPAIGN_DRY      if set, only the networks and the ping run, which checks the campaign itself
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { SEED } from '../support/random.js';
import { afterThisTest } from '../support/resources.js';
import { caseOf, kindOf } from './campaign/cases.js';
import { account, line, type Result, totals, totalsText } from './campaign/report.js';
import { Trial } from './campaign/trial.js';

const FULL_COUNT = 200;
const LONGEST_TRIAL_MS = 180_000;

const { env } = process;
const count = Number(env.VPPSCOPE_CAMPAIGN_COUNT ?? FULL_COUNT);
const only = env.VPPSCOPE_CAMPAIGN_ONLY?.split(',');
const atOnce = Number(env.VPPSCOPE_CAMPAIGN_AT_ONCE ?? 8);
const folder = env.VPPSCOPE_CAMPAIGN_REPORT;
const usesProduct = !env.VPPSCOPE_CAMPAIGN_DRY;

const all = Array.from({ length: count }, (_, index) => index + 1);
const numbers =
  only?.flatMap((word) =>
    /^\d+$/.test(word) ? [Number(word)] : all.filter((number) => kindOf(number) === word),
  ) ?? all;

const ended = new AbortController();

// Jest's console would put a stack under each line.
const print = (text: string) => process.stdout.write(`${text}\n`);

function save(name: string, text: string): void {
  if (!folder) return;
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, name), text);
}

async function attempt(number: number): Promise<Result> {
  const subject = caseOf(number);
  const trial = new Trial(subject, usesProduct);
  afterThisTest(() => {
    ended.abort();
    return trial.stop();
  });
  return { ...subject, ...(await trial.run()) };
}

async function runAll(): Promise<Result[]> {
  const [waiting, results] = [[...numbers], [] as Result[]];
  const work = async () => {
    for (
      let number = waiting.shift();
      number !== undefined && !ended.signal.aborted;
      number = waiting.shift()
    ) {
      let result = await attempt(number);
      // On a busy machine, a memif between two VPPs that start together has been seen never to connect.
      if (!result.hasPinged && !ended.signal.aborted) {
        print(`Network ${number} did not come up, and is built once more.`);
        save(`${number}-first-attempt.txt`, account(result));
        result = await attempt(number);
      }
      results.push(result);
      print(line(result));
      if (result.misses.length > 0 || only || !usesProduct)
        save(`${number}-${result.kind}.txt`, account(result));
    }
  };
  await Promise.all(Array.from({ length: atOnce }, work));
  return results.sort((a, b) => a.number - b.number);
}

test(
  'path agrees with a ping on random networks, and names the place and the cause of their faults',
  async () => {
    expect(numbers).not.toEqual([]);
    const results = await runAll();
    const summary = `seed: ${SEED}\n${totalsText(results)}`;
    print(summary);
    save('totals.txt', `${results.map(line).join('\n')}\n${summary}\n`);

    const { notBuilt, falsePass, falseDrop, alarm, located, outages, kindsOfOutage } = totals(results);
    expect({ notBuilt, falsePass, falseDrop, alarm }).toEqual({
      notBuilt: [],
      falsePass: [],
      falseDrop: [],
      alarm: [],
    });
    if (usesProduct) expect(located).toBeGreaterThanOrEqual(0.95 * outages);
    if (!only && count >= FULL_COUNT) expect(kindsOfOutage).toBeGreaterThanOrEqual(30);
  },
  Math.ceil(numbers.length / atOnce) * LONGEST_TRIAL_MS,
);
