import type { Finding, Severity } from '../../graph/model/collections.js';
import type { Colour } from '../util/terminal.js';
import { abridged, span } from '../../graph/util/printable.js';

export const SEVERITY_COLOURS: Readonly<Record<Severity, Colour | undefined>> = {
  error: 'red',
  warning: 'yellow',
  info: undefined,
};

const MAX_WORKLOADS_LISTED = 10;

export function findingLine({ Severity, Code, Message, LastSeen }: Finding): string {
  return `${Severity.padEnd('warning'.length)}  ${Code}${LastSeen === undefined ? '' : ' (as last seen)'}: ${Message}`;
}

function ageOf({ Since, LastSeen }: Finding, now: number | undefined): string {
  if (now === undefined) return LastSeen === undefined ? '' : '  (as last seen)';
  return `  (for ${span(now - Since)}${LastSeen === undefined ? '' : `; last seen ${span(now - LastSeen)} ago`})`;
}

/** With no `now`, it does not say how old the finding is. */
export function findingBlock(finding: Finding, now?: number): string[] {
  const { Severity, Code, Message, Affects, Remedy, Commands } = finding;
  const [advice = '', ...steps] = Remedy.split('\n');
  const isCommand = (line: string): boolean => Commands.some(({ Command }) => Command === line);
  return [
    `${Severity.toUpperCase()}  ${Code}${ageOf(finding, now)}`,
    `  ${Message}`,
    ...(Affects.length > 0 ? [`  Affects: ${abridged(Affects, MAX_WORKLOADS_LISTED)}`] : []),
    `  Remedy: ${advice}`,
    ...steps.map((line) => `${isCommand(line) ? '      ' : '    '}${line}`),
  ];
}
