import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { codeOf } from '../../graph/util/errors.js';
import { lldpText } from '../../graph/model/lldp.js';
import { O_PATH, type ProcessRoot } from '../host/process-root.js';

// The control socket carries C structures whose layout depends on the release and the build, so `lldpcli` reads it.
// The program is always the agent's own, and never one from a container.

const DEADLINE_MS = 3000;
const MAX_OUTPUT_BYTES = 4 * 1024 * 1024;
const SEARCH_PATH = `${process.env.PATH ?? '/usr/bin'}:/usr/sbin:/usr/local/sbin`;

async function textOf(stream: Readable | null): Promise<string> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of stream ?? []) {
    if (!Buffer.isBuffer(chunk) || (bytes += chunk.length) > MAX_OUTPUT_BYTES)
      throw new Error('lldpcli printed more than 4 MiB');
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

/** Runs `lldpcli show`, for the socket that has this path under `root`. */
export async function show(
  root: ProcessRoot,
  socketPath: string,
  what: 'interfaces' | 'neighbors',
  signal: AbortSignal,
): Promise<string> {
  const socket = root.withFile(socketPath, (path) => openSync(path, O_PATH));
  try {
    const child = spawn('lldpcli', ['-u', '/proc/self/fd/3', '-f', 'json0', 'show', what], {
      stdio: ['ignore', 'pipe', 'pipe', socket],
      env: { PATH: SEARCH_PATH },
      timeout: DEADLINE_MS,
      killSignal: 'SIGKILL',
      signal,
    });
    const [output, complaint] = await Promise.all([
      textOf(child.stdout),
      textOf(child.stderr),
      once(child, 'close'),
    ]);
    if (child.exitCode === 0) return output;
    throw new Error(child.killed ? 'it does not answer' : `lldpcli failed: ${lldpText(complaint.trim())}`);
  } catch (error) {
    throw codeOf(error) === 'ENOENT'
      ? new Error('the agent finds no lldpcli to run', { cause: error })
      : error;
  } finally {
    closeSync(socket);
  }
}
