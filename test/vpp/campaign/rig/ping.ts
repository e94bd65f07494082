import type { Network } from '../network/model.js';
import type { Sandbox } from './sandbox.js';

export const PINGS_PER_SECOND = 5;

/** A ping that runs until it is stopped. Each has a new ICMP ID, and so meets no session of an earlier one. */
export class Ping {
  readonly #startedAt = Date.now();

  private constructor(
    readonly sandbox: Sandbox,
    readonly log: string,
  ) {}

  static async start(sandbox: Sandbox, { family, size, target }: Network, name: string): Promise<Ping> {
    const log = `/run/ping-${name}`;
    const payload = size - (family === 4 ? 28 : 48);
    await sandbox.run(
      `ping -n -Mdo -i${1 / PINGS_PER_SECOND} -s${payload} ${target} > ${log} 2>&1 &`,
      `echo $! > ${log}.pid`,
      `: >> ${log}`,
    );
    return new Ping(sandbox, log);
  }

  get seconds(): number {
    return (Date.now() - this.#startedAt) / 1000;
  }

  /** The sequence numbers of the answered requests. */
  answers(): number[] {
    const matches = this.sandbox.read(this.log).matchAll(/^\d+ bytes from .* icmp_seq=(\d+) .* ms$/gm);
    return [...matches].map(([, sequence]) => Number(sequence));
  }

  /** Whether the last `count` answers are to requests that followed each other. */
  isSteadyFor(count: number): boolean {
    const last = this.answers().slice(-count);
    return last.length === count && Math.max(...last) - Math.min(...last) === count - 1;
  }

  tail(): string {
    return this.sandbox.read(this.log).split('\n').slice(-8).join('\n');
  }

  async stop(): Promise<void> {
    await this.sandbox.run(`read pid < ${this.log}.pid`, 'kill $pid');
  }
}
