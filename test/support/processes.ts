import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect } from '@jest/globals';
import { afterThisTest } from './resources.js';
import { eventually } from './wait.js';

/** A process that ends with the test. It must not be one that looks at this machine. */
export function background([program, ...args]: string[], env: Record<string, string> = {}) {
  const child = spawn(program!, args, { env: { ...process.env, VPPSCOPE_TOKEN: '', ...env } });
  const streams = { out: '', err: '' };
  child.stdout.on('data', (chunk) => (streams.out += chunk));
  child.stderr.on('data', (chunk) => (streams.err += chunk));
  const exit = once(child, 'close').then(([code]) => ({ code, ...streams }));
  afterThisTest(() => (child.kill(), exit));
  const prints = (text: string) => eventually(() => expect(streams.out + streams.err).toContain(text));
  return { child, streams, exit, prints };
}
