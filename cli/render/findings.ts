import type { Finding, Severity } from '../../graph/diagnosis/model.js';
import type { Colour } from '../terminal.js';
import { abridged, span } from '../../graph/printable.js';

export const SEVERITY_COLOURS: Readonly<Record<Severity, Colour | undefined>> = {
  error: 'red',
  warning: 'yellow',
  info: undefined,
};

const MAX_WORKLOADS_LISTED = 10;

export function findingLine({ Severity, Code, Message }: Finding): string {
  return `${Severity.padEnd('warning'.length)}  ${Code}: ${Message}`;
}

/** With no `now`, it does not say how old the finding is. */
export function findingBlock(
  { Severity, Code, Message, Affects, Remedy, Since, Commands }: Finding,
  now?: number,
): string[] {
  const [advice = '', ...steps] = Remedy.split('\n');
  const isCommand = (line: string): boolean => Commands.some(({ Command }) => Command === line);
  return [
    `${Severity.toUpperCase()}  ${Code}${now === undefined ? '' : `  (for ${span(now - Since)})`}`,
    `  ${Message}`,
    `  Affects: ${abridged(Affects, MAX_WORKLOADS_LISTED)}`,
    `  Remedy: ${advice}`,
    ...steps.map((line) => `${isCommand(line) ? '      ' : '    '}${line}`),
  ];
}
