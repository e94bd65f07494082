import type { Branch, Explanation } from '../../probes/ligato/index.js';
import { aligned } from './labels.js';

function branchLines(branches: readonly Branch[], indent: string): string[] {
  return branches.flatMap(({ Relation, Label, Key = 'nothing', State, Unmet, Branches }) => [
    `${indent}${Relation === 'derives' ? 'derives' : Unmet === true ? 'waits for' : 'depends on'} ${Key}${Label === undefined ? '' : ` (${Label})`}: ${State}`,
    ...branchLines(Branches, `${indent}  `),
  ]);
}

function section(title: string, lines: readonly string[]): string[] {
  return lines.length > 0 ? ['', `${title}:`, ...lines] : [];
}

export function explanationLines(explanation: Explanation): string[] {
  const { Key, Agent, Host, Txn, State, Stale, Reasons, Remedies, Realises, Graph, Transactions } =
    explanation;
  const touches = Transactions.map((each) => [
    `  ${each.Txn}`,
    each.At.replace(/\.\d+/, ''),
    each.Type,
    each.Operation ?? '-',
    each.State ?? '',
    each.Error ?? '',
  ]);
  return [
    `${Key} in ${Agent} on ${Host}${Txn === undefined ? '' : `, after transaction ${Txn}`}: ${State}`,
    ...[
      ...(Stale === undefined ? [] : [`This is as last known: ${Stale}`]),
      ...Reasons,
      ...(Realises === undefined ? [] : [`It is realised as ${Realises}.`]),
      ...Remedies.map((remedy) => `Remedy: ${remedy}`),
    ].map((line) => `  ${line}`),
    ...section('Dependencies', branchLines(Graph, '  ')),
    ...section('Transactions', aligned(touches)),
  ];
}
