import type { Logger } from '../../graph/util/logger.js';
import { printable } from '../../graph/util/printable.js';

/** A command reaches its environment and output streams through this interface. */
export interface Terminal {
  readonly env: Readonly<Record<string, string | undefined>>;
  /** This signal is aborted when the command must stop. */
  readonly signal: AbortSignal;
  /** True if standard output is a terminal. */
  readonly isScreen?: boolean;
  out(text: string): void;
  err(text: string): void;
}

const COLOUR_CODES = { red: 31, green: 32, yellow: 33 };

export type Colour = keyof typeof COLOUR_CODES;

/** Prints lines, in colour only on a terminal and never when `NO_COLOR` is set. */
export function printLines(
  terminal: Terminal,
  lines: readonly string[],
  colourOf?: (index: number) => Colour | undefined,
): void {
  const isColourful = terminal.isScreen === true && !terminal.env.NO_COLOR && terminal.env.TERM !== 'dumb';
  const shown = lines.map((line, index) => {
    const colour = isColourful ? colourOf?.(index) : undefined;
    return colour ? `\x1b[${COLOUR_CODES[colour]}m${printable(line)}\x1b[0m\n` : `${printable(line)}\n`;
  });
  terminal.out(shown.join(''));
}

export function printJson(terminal: Terminal, value: unknown): void {
  terminal.out(`${JSON.stringify(value, undefined, 2)}\n`);
}

/** Returns a logger that prints only warnings, for commands whose result goes to standard output. */
export function warningLogger(terminal: Terminal): Logger {
  return { info: () => undefined, warn: (message) => terminal.err(`warning: ${printable(message)}\n`) };
}

export function untilStopped({ signal }: Pick<Terminal, 'signal'>): Promise<void> {
  return new Promise((resolve) => {
    if (signal.aborted) resolve();
    else signal.addEventListener('abort', () => resolve(), { once: true });
  });
}
