import assert from 'node:assert/strict';
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { Client } from '../../../client/index.js';

export const MAIN = 'dist/cli/main.cjs';
/** Extra certificates would add to the start of every Node, and so flatter the ratios. */
export const ENVIRONMENT = {
  ...process.env,
  VPPSCOPE_TOKEN: '',
  VPPSCOPE_SERVER: '',
  NODE_EXTRA_CA_CERTS: undefined,
};
export const PATIENCE_MS = 600_000;

const TELL_HEAP =
  'data:text/javascript,process.on("SIGUSR2", () => { gc(); gc(); const { heapUsed, external } = process.memoryUsage(); console.log("heap", heapUsed + external) })';

/** The monitor records a turn only at its next tick, and none before its first, so the answer waits for both. */
const TELL_LONGEST_TURN =
  'data:text/javascript,import { monitorEventLoopDelay } from "node:perf_hooks"; const delays = monitorEventLoopDelay({ resolution: 20 }); process.on("SIGWINCH", () => { delays.enable(); setTimeout(() => { const longest = delays.max; delays.reset(); setTimeout(() => console.log("longest turn", Math.round(longest / 1e6)), 50) }, 50) })';

const children = new Set<ChildProcess>();
const directories: string[] = [];
process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL');
  for (const directory of directories) rmSync(directory, { recursive: true, force: true });
});
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

export function scratchDirectory() {
  directories.push(mkdtempSync(join(tmpdir(), 'vppscope-bench-')));
  return directories.at(-1)!;
}

/** Resolves to the first answer that is neither false nor undefined. */
export async function until<Value>(
  what: string,
  look: () => Value | undefined | false | Promise<Value | undefined | false>,
  everyMs = 10,
): Promise<Value> {
  for (const deadline = performance.now() + PATIENCE_MS; performance.now() < deadline; await delay(everyMs)) {
    const value = await look();
    if (value !== undefined && value !== false) return value;
  }
  throw new Error(`gave up waiting for ${what}`);
}

/** Of all the threads that it has now. */
export function cpuMsOf(pid: number) {
  return readdirSync(`/proc/${pid}/task`).reduce((sum, task) => {
    try {
      return sum + Number.parseInt(readFileSync(`/proc/${pid}/task/${task}/schedstat`, 'utf8')) / 1e6;
    } catch {
      return sum;
    }
  }, 0);
}

export function megabytesOf(pid: number, field: 'VmRSS' | 'VmHWM') {
  return (
    Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))![1]) / 1024
  );
}

/** It ends with the benchmark at the latest. */
export function launch(program: string, args: readonly string[]) {
  const child = spawn(program, args, { env: ENVIRONMENT });
  let output = '';
  children.add(child);
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
  const exited = once(child, 'close').finally(() => children.delete(child));
  const whileRunning = <Value>(what: string, look: () => Value | undefined | false) =>
    until(
      `${what} from ${args.join(' ')}`,
      () => {
        const found = look();
        if ((found ?? false) === false && !children.has(child))
          throw new Error(`${args.join(' ')} ended: ${output}`);
        return found;
      },
      2,
    );
  return {
    pid: child.pid!,
    stdin: child.stdin,
    exited,
    output: () => output,
    whileRunning,
    /** The first group of the next match in its output. */
    says: (pattern: RegExp, from = 0) =>
      whileRunning(String(pattern), () => pattern.exec(output.slice(from))?.[1]),
    stop: (signal: NodeJS.Signals = 'SIGKILL') => (child.kill(signal), exited),
  };
}

async function listening(args: readonly string[], nodeFlags: readonly string[] = []) {
  const running = launch(process.execPath, [
    ...nodeFlags,
    ...(process.env.BENCH_NODE_FLAGS?.match(/\S+/g) ?? []),
    '--expose-gc',
    '--import',
    TELL_HEAP,
    '--import',
    TELL_LONGEST_TURN,
    ...args,
  ]);
  const url = await running.says(/listening on (http:[\d./:]+)/);
  const ask = async (signal: NodeJS.Signals, answer: RegExp) => {
    const from = running.output().length;
    process.kill(running.pid, signal);
    return Number(await running.says(answer, from));
  };
  const ended = running.exited.then(() => assert.fail(`the server ended: ${running.output().slice(-2000)}`));
  ended.catch(() => undefined);
  return {
    ...running,
    url,
    /** What is left after a collection. */
    heapBytes: () => ask('SIGUSR2', /heap (\d+)\n/),
    /** The longest turn of its event loop since the last call. The first call starts the measuring. */
    longestTurnMs: () => ask('SIGWINCH', /longest turn (\d+)\n/),
    unlessEnded: <Value>(waiting: Promise<Value>) => Promise.race([waiting, ended]),
  };
}

export function clientOf(server: string) {
  return new Client({ server, timeoutMs: PATIENCE_MS });
}

export async function startServer(
  flags: readonly string[] = [],
  { main = MAIN, nodeFlags = [] }: { main?: string; nodeFlags?: readonly string[] } = {},
) {
  const server = await listening([main, 'server', '--listen', '127.0.0.1:0', ...flags], nodeFlags);
  return { ...server, client: clientOf(server.url) };
}

export type Server = Awaited<ReturnType<typeof startServer>>;

export function startFloor(mode: 'store' | 'relay') {
  return listening(['dist/bench/floor.js', mode]);
}

export interface Cost {
  readonly wallMs: number;
  /** Of the process under test. NaN if that is not known. */
  readonly cpuMs: number;
}

export async function costOf(pid: number | undefined, act: () => Promise<unknown>): Promise<Cost> {
  const cpu = () => (pid === undefined ? NaN : cpuMsOf(pid));
  const [cpuBefore, began] = [cpu(), performance.now()];
  await act();
  return { wallMs: performance.now() - began, cpuMs: cpu() - cpuBefore };
}

export function per({ wallMs, cpuMs }: Cost, count: number): Cost {
  return { wallMs: wallMs / count, cpuMs: cpuMs / count };
}
