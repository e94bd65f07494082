import type { Logger } from '../../graph/util/logger.js';
import { printable } from '../../graph/util/printable.js';

/** A command's way to the outside. */
export interface Terminal {
  readonly env: Readonly<Record<string, string | undefined>>;
  /** Aborted when the command is to stop. */
  readonly signal: AbortSignal;
  /** Standard output goes to a screen. */
  readonly isScreen?: boolean;
  out(text: string): void;
  err(text: string): void;
}

const COLOUR_CODES = { red: 31, green: 32, yellow: 33 };

export type Colour = keyof typeof COLOUR_CODES;

/** Colour shows only on a screen, and never with `NO_COLOR`. */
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

/** For commands whose output is the point. */
export function warningLogger(terminal: Terminal): Logger {
  return { info: () => undefined, warn: (message) => terminal.err(`warning: ${printable(message)}\n`) };
}

export function untilStopped({ signal }: Pick<Terminal, 'signal'>): Promise<void> {
  return new Promise((resolve) => {
    if (signal.aborted) resolve();
    else signal.addEventListener('abort', () => resolve(), { once: true });
  });
}
