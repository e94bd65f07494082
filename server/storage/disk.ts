import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { messageOf } from '../../graph/util/errors.js';
import type { Retention } from '../undo/undo-store.js';
import { StorageError } from '../journal/journal.js';
import type { Answer, Calls, Request } from './worker.js';

const CAUSES: readonly (readonly [RegExp, string])[] = [
  [/SQLITE_FULL|disk is full|ENOSPC|SHMSIZE/, 'the disk is full; free some space, or lower --retention-size'],
  [/SQLITE_BUSY|is locked/, 'another server is using it'],
  [/SQLITE_CORRUPT|malformed|Z_(DATA|BUF)_ERROR/, 'it is damaged'],
];

function causeOf(failure: string, code = ''): string {
  const [, cause] = CAUSES.find(([sign]) => sign.test(`${code} ${failure}`)) ?? [];
  return cause === undefined ? failure : `${cause} (${failure})`;
}

/** A database on a thread of its own. Calls are carried out in their order. */
export class Disk {
  readonly file: string;
  readonly #worker = new Worker(new URL('worker.js', import.meta.url));
  readonly #waiting: ((answer: Answer<never>) => void)[] = [];
  #end: Answer<never> | undefined;

  private constructor(file: string) {
    this.file = file;
    this.#worker.on('message', (answer: Answer<never>) => this.#waiting.shift()?.(answer));
    this.#worker.on('error', (error) => (this.#end = { failure: messageOf(error), code: undefined }));
    this.#worker.on('exit', () => {
      this.#end ??= { failure: 'it is closed', code: undefined };
      for (const settle of this.#waiting.splice(0)) settle(this.#end);
    });
  }

  /** Rejects with a StorageError. */
  static async open(directory: string, name: string, retention: Retention): Promise<Disk> {
    const disk = new Disk(join(directory, name));
    try {
      await mkdir(directory, { recursive: true, mode: 0o700 });
      await disk.#send({ method: 'open', args: [disk.file, retention] });
      return disk;
    } catch (error) {
      await disk.#worker.terminate();
      const advice = messageOf(error).includes('damaged')
        ? '; it is left as it is: restore it, or move it away to start with no history'
        : '';
      throw new StorageError(`cannot open ${disk.file}: ${messageOf(error)}${advice}`, { cause: error });
    }
  }

  call<Method extends keyof Calls>(
    method: Method,
    ...args: Parameters<Calls[Method]>
  ): Promise<ReturnType<Calls[Method]>> {
    return this.#send({ method, args });
  }

  async close(): Promise<void> {
    // With a full disk the log stays beside the file, and is read at the next start.
    await this.call('close').catch(() => undefined);
    await this.#worker.terminate();
  }

  #send(request: { readonly method: Request['method']; readonly args: readonly unknown[] }): Promise<never> {
    return new Promise((resolve, reject) => {
      const settle = (answer: Answer<never>): void =>
        'failure' in answer
          ? reject(new Error(causeOf(answer.failure, answer.code)))
          : resolve(answer.result);
      if (this.#end) settle(this.#end);
      else if (this.#waiting.push(settle) > 0) this.#worker.postMessage(request);
    });
  }
}
