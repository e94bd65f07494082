// How long the page takes to show its first view, for the demo and for 50,000 interfaces. Each visit has a cold cache.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { startServer } from '../../server/index.js';
import { MemoryJournal } from '../../server/journal/journal.js';
import { launchChromium } from '../support/chromium.js';
import { MATCHERS, RULES } from '../support/graphs.js';
import { cluster } from '../support/large-network.js';
import { networkOf } from '../support/network.js';

const VISITS = 9;
const AWAIT_PAINT = `window.firstView = new Promise((resolve) =>
  addEventListener('vppscope-draw', ({ target: { view } }) =>
    requestAnimationFrame(() => setTimeout(() => resolve([performance.now(), view.Nodes.length + view.Edges.length])))))`;

const journal = new MemoryJournal();
const large = await startServer({
  host: '127.0.0.1',
  port: 0,
  matchers: MATCHERS,
  rules: RULES,
  holdDownMs: 0,
  journal,
  logger: console,
});
const demo = spawn(
  process.execPath,
  ['dist/cli/main.js', 'demo', '--json', '--listen', '127.0.0.1:0', '--interval', '1h'],
  { env: { ...process.env, VPPSCOPE_TOKEN: '' } },
);
const demoUrl = /http:[^"]*/.exec(String((await once(demo.stdout, 'data'))[0]))![0];
await journal.append(networkOf(cluster(100, 168, { faults: true })).records());
const browser = await launchChromium();
const runs = [
  { name: 'demo', url: demoUrl },
  { name: `${large.graph.nodeCount} nodes`, url: large.url },
].map((run) => ({ ...run, times: new Array<number>(), elements: 0 }));
for (let visit = 0; visit < VISITS; visit++)
  for (const run of runs) {
    const page = await browser.newPage({ viewport: { width: 1366, height: 768 } });
    await page.addInitScript(AWAIT_PAINT);
    await page.goto(run.url);
    const [ms, elements] = await page.evaluate<[number, number]>('firstView');
    run.times.push(Math.round(ms));
    run.elements = elements;
    await page.close();
  }
const [small, big] = runs.map(({ name, times, elements }) => {
  const median = times.sort((a, b) => a - b)[VISITS >> 1]!;
  console.log(`${name}: ${elements} elements in ${median} ms (${times[0]} to ${times.at(-1)})`);
  return median;
});
console.log(`ratio ${(big! / small!).toFixed(2)}`);
demo.kill();
await Promise.all([browser.close(), large.close()]);
