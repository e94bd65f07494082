import { pino } from 'pino';
import type { Logger } from '../../graph/util/logger.js';
import { printable } from '../../graph/util/printable.js';
import type { LogFlags } from '../options/operating-flags.js';
import type { Terminal } from '../util/terminal.js';

const QUIET_MS = 60_000;
const MOST_REMEMBERED = 5000;

type Write = (level: keyof Logger, message: string, repeats: number | undefined) => void;

function writerFor({ logFormat }: LogFlags, terminal: Terminal): Write {
  if ((logFormat ?? (terminal.isScreen === true ? 'text' : 'json')) === 'text')
    return (level, message, repeats) =>
      terminal.err(
        `${new Date().toISOString()} ${level} ${printable(message)}${repeats === undefined ? '' : ` (${repeats} more times)`}\n`,
      );
  const options = {
    base: null,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (level: string) => ({ level }) },
  };
  const log = pino(options, { write: (line) => terminal.err(line) });
  return (level, message, repeats) => log[level]({ repeats }, '%s', printable(message));
}

/**
 * Returns the logger for long-running commands. It suppresses repeats of a message for a minute, and then logs their
 * count.
 */
export function runningLogger(flags: LogFlags, terminal: Terminal): Logger {
  const [write, repeats] = [writerFor(flags, terminal), new Map<string, number>()];
  function suppress(level: keyof Logger, message: string): void {
    repeats.set(message, 0);
    setTimeout(() => {
      const count = repeats.get(message) ?? 0;
      repeats.delete(message);
      if (count === 0) return;
      write(level, message, count);
      suppress(level, message);
    }, QUIET_MS).unref();
  }
  const at = (level: keyof Logger) => (message: string) => {
    const count = repeats.get(message);
    if (count !== undefined) repeats.set(message, count + 1);
    else write(level, message, undefined);
    if (count === undefined && repeats.size < MOST_REMEMBERED) suppress(level, message);
  };
  return { info: at('info'), warn: at('warn') };
}
