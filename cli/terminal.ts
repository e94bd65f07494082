import type { Logger } from '../graph/logger.js';

/** A command's way to the outside. */
export interface Terminal {
  readonly env: Readonly<Record<string, string | undefined>>;
  /** Aborted when the command is to stop. */
  readonly signal: AbortSignal;
  out(text: string): void;
  err(text: string): void;
}

/** Names come from outside, and must not be able to move the cursor, reorder a line or forge one. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu, (character) => {
    const code = character.charCodeAt(0).toString(16);
    return code.length <= 2 ? `\\x${code.padStart(2, '0')}` : `\\u${code}`;
  });
}

export function printLines(terminal: Terminal, lines: readonly string[]): void {
  terminal.out(lines.map((line) => `${printable(line)}\n`).join(''));
}

export function printJson(terminal: Terminal, value: unknown): void {
  terminal.out(`${JSON.stringify(value, undefined, 2)}\n`);
}

/** For commands that keep running. */
export function timedLogger(terminal: Terminal): Logger {
  const at = (level: string) => (message: string) =>
    terminal.err(`${new Date().toISOString()} ${level} ${printable(message)}\n`);
  return { info: at('info'), warn: at('warn') };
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
