import { type ChildProcess, execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect } from '@jest/globals';
import type { GraphSnapshot } from '../../graph/index.js';
import { afterThisTest } from './resources.js';
import { eventually } from './wait.js';

export const CHECKOUT = fileURLToPath(new URL('../..', import.meta.url));
export const VPPSCOPE = [process.execPath, `${CHECKOUT}dist/cli/main.js`];

/** Follows `nsenter` and `unshare` down to the process that they started. */
function innermost(pid: number, command: RegExp): Promise<number> {
  return eventually(() => {
    let current = pid;
    while (!command.test(readFileSync(`/proc/${current}/comm`, 'utf8'))) {
      current = Number.parseInt(readFileSync(`/proc/${current}/task/${current}/children`, 'utf8'));
    }
    return current;
  });
}

export interface Started {
  /** As this test sees it. */
  readonly pid: number;
  readonly child: ChildProcess;
  output(): string;
  /** The messages of its log at that level. */
  warnings(): string[];
  kill(signal?: NodeJS.Signals): Promise<void>;
}

async function launch([program, ...args]: string[], command: RegExp): Promise<Started> {
  const child = spawn(program!, args, { env: { ...process.env, VPPSCOPE_TOKEN: '', VPPSCOPE_SERVER: '' } });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
  const exited = once(child, 'exit');
  const pid = await innermost(child.pid!, command).catch(() => {
    throw new Error(`${[program, ...args].join(' ')} did not start (these tests need root): ${output}`);
  });
  const kill = async (signal: NodeJS.Signals = 'SIGKILL') => {
    if (child.exitCode === null && child.signalCode === null) process.kill(pid, signal);
    // nsenter stops itself when its child is stopped, and would never see it end.
    child.kill('SIGCONT');
    await exited;
  };
  const warnings = () => (output.match(/^\{"level":"warn".*\n/gm) ?? []).map((line) => JSON.parse(line).msg);
  return { pid, child, output: () => output, warnings, kill };
}

/** Mount, PID, UTS and network namespaces of a test's own, with a `/run` of their own. They end with the test. */
export class Box {
  readonly #holder: Started;

  private constructor(holder: Started) {
    this.#holder = holder;
  }

  static async host(name: string): Promise<Box> {
    const box = await Box.#create(name, [], true);
    box.sh('mount -t tmpfs none /run; mkdir /run/vpp /run/memif /run/volumes');
    return box;
  }

  static async #create(name: string, enter: string[], ownNetwork: boolean): Promise<Box> {
    const namespaces = ['--mount', '--uts', '--pid', ...(ownNetwork ? ['--net'] : [])];
    const script = 'hostname "$0" && ip link set lo up && exec sleep infinity';
    const holder = await launch(
      [...enter, 'unshare', ...namespaces, '--fork', '--mount-proc', 'sh', '-c', script, name],
      /^sleep/,
    );
    afterThisTest(() => holder.kill());
    return new Box(holder);
  }

  get pid() {
    return this.#holder.pid;
  }

  /** Its first process, as its host sees it. */
  get pidOnHost() {
    return /^NSpid:\s+\d+\s+(\d+)/m.exec(readFileSync(`/proc/${this.pid}/status`, 'utf8'))![1]!;
  }

  /** `volumes` maps mount points to the names of the host's volumes. */
  async container(
    name: string,
    { hostNetwork = false, volumes = {} as Record<string, string> } = {},
  ): Promise<Box> {
    const box = await Box.#create(name, this.#enter, !hostNetwork);
    box.sh('for place in /run/vpp /run/memif /dev/shm; do mount -t tmpfs none $place; done');
    for (const [point, volume] of Object.entries(volumes)) {
      box.sh(`mkdir -p /run/volumes/${volume} ${point}; mount --bind /run/volumes/${volume} ${point}`);
    }
    return box;
  }

  /** Joins two hosts by a veth whose ends are up, and of which neither host's agent sees the far end. */
  wire(name: string, far: Box, farName: string): void {
    const ends = `name ${name} netns ${this.pid} type veth peer name ${farName} netns ${far.pid}`;
    execFileSync('nsenter', ['-t', String(this.pid), '-n', 'ip', 'link', 'add', ...ends.split(' ')]);
    this.sh(`ip link set ${name} up`);
    far.sh(`ip link set ${farName} up`);
  }

  sh(script: string): string {
    const [program, ...args] = [...this.#enter, 'bash', '-ec', script];
    return execFileSync(program!, args, {
      encoding: 'utf8',
      stdio: ['ignore', 'pipe', 'pipe'],
      maxBuffer: 1 << 28,
    });
  }

  run(command: string[], directory = '/') {
    const [program, ...args] = [...this.#enter, 'env', '-C', directory, ...command];
    return spawnSync(program!, args, { encoding: 'utf8', timeout: 50_000 });
  }

  start(command: string[], name = /^node/): Promise<Started> {
    return launch([...this.#enter, ...command], name);
  }

  async vppscope(...args: string[]): Promise<Started> {
    const started = await this.start([...VPPSCOPE, ...args]);
    await eventually(() =>
      expect(started.output()).toMatch(args[0] === 'server' ? /listening on/ : /publishing to/),
    );
    return started;
  }

  /** From the server at this address, as seen from this box. */
  graph(server = '127.0.0.1:8082'): GraphSnapshot {
    return JSON.parse(this.sh(`curl -sSf --noproxy '*' http://${server}/api/topology`));
  }

  stop(): Promise<void> {
    return this.#holder.kill();
  }

  get #enter() {
    return ['nsenter', '-t', String(this.pid), '-m', '-u', '-n', '-p'];
  }
}
