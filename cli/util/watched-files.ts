import { readFile } from 'node:fs/promises';
import { decodeText } from '../../graph/util/decode-text.js';
import { codeOf, messageOf } from '../../graph/util/errors.js';
import type { Logger } from '../../graph/util/logger.js';
import { UsageError } from './usage-error.js';

const POLL_MS = 1000;

export async function readText(path: string): Promise<string> {
  try {
    return decodeText(await readFile(path));
  } catch (error) {
    throw new Error(codeOf(error) === 'ENOENT' ? 'there is no such file' : messageOf(error), {
      cause: error,
    });
  }
}

export interface Watched<Value> {
  readonly value: Value;
  /**
   * Calls `changed` with each new value, and returns a function that stops watching. An unreadable change is logged,
   * and the previous value stays in force.
   */
  follow(changed: (value: Value) => void, logger: Logger): () => void;
}

/**
 * Polls the files' contents, because Kubernetes updates a Secret by swapping a symbolic link, which a file watch
 * misses.
 */
export async function watchFiles<Value>(
  paths: readonly string[],
  parse: (texts: readonly string[]) => Value,
): Promise<Watched<Value>> {
  const read = (): Promise<string[]> => Promise.all(paths.map(readText));
  const fault = (error: unknown): string => `cannot read ${paths.join(' and ')}: ${messageOf(error)}`;
  try {
    let inForce = await read();
    return {
      value: parse(inForce),
      follow(changed, logger) {
        let latest = inForce;
        async function poll(): Promise<void> {
          const [former, texts] = [latest, (latest = await read())];
          // A file may be half written, so a change counts only when two polls in a row read the same contents.
          if (String(texts) !== String(former) || String(texts) === String(inForce)) return;
          changed(parse(texts));
          inForce = texts;
          logger.info(`read ${paths.join(' and ')} again`);
        }
        const timer = setInterval(
          () =>
            void poll().catch((error: unknown) =>
              logger.warn(`${fault(error)}; its previous contents stay in force`),
            ),
          POLL_MS,
        );
        return () => clearInterval(timer);
      },
    };
  } catch (error) {
    throw new UsageError(fault(error), { cause: error });
  }
}
