#!/usr/bin/env node
import { codeOf } from '../graph/util/errors.js';
import { run } from './program.js';
import { limitHeapGrowth } from './util/heap-growth.js';

const stop = new AbortController();
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stop.abort());

// It is not an error when a reader such as `head` closes the pipe early.
process.stdout.on('error', (error) => {
  if (codeOf(error) !== 'EPIPE') throw error;
  stop.abort();
});
process.stderr.on('error', () => undefined);

if (process.argv.includes('server')) limitHeapGrowth();

void run(process.argv.slice(2), {
  env: process.env,
  signal: stop.signal,
  isScreen: process.stdout.isTTY,
  out: (text) => process.stdout.write(text),
  err: (text) => process.stderr.write(text),
}).then((code) => {
  process.exitCode = code;
  // The exit is explicit, because a plugin may have left a timer running.
  process.stdout.write('', () => process.stderr.write('', () => process.exit()));
});
