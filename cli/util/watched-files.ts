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
  /** Returns the way to stop. A change that cannot be read is reported, and leaves the former value in force. */
  follow(changed: (value: Value) => void, logger: Logger): () => void;
}

/** It compares contents, since Kubernetes swaps a Secret's files by a link that no watch sees. */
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
          // It may be caught half written, so it must be the same twice.
          if (String(texts) !== String(former) || String(texts) === String(inForce)) return;
          changed(parse(texts));
          inForce = texts;
          logger.info(`read ${paths.join(' and ')} again`);
        }
        const timer = setInterval(
          () =>
            void poll().catch((error: unknown) =>
              logger.warn(`${fault(error)}; what it held before stays in force`),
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
