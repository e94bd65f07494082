import type { Chain, Finding } from '../../graph/model/collections.js';
import type { Commit } from '../../graph/model/commit.js';
import { chainLine } from './chains.js';
import { findingLine } from './findings.js';

export type DiagnosisNews =
  | { readonly Event: 'found' | 'cleared'; readonly Finding: Finding }
  | { readonly Event: 'chain'; readonly Chain: Chain };

/** Each finding that comes or goes, and each chain that is more than one link and is new or in a new state. */
export function diagnosisNews({ chains, findings }: Commit): DiagnosisNews[] {
  return [
    ...chains.flatMap(({ before, after }): DiagnosisNews[] =>
      after && after.Nodes.length > 2 && before?.State !== after.State
        ? [{ Event: 'chain', Chain: after }]
        : [],
    ),
    ...findings.flatMap(({ before, after }): DiagnosisNews[] => {
      if (after) return before ? [] : [{ Event: 'found', Finding: after }];
      return before ? [{ Event: 'cleared', Finding: before }] : [];
    }),
  ];
}

export function diagnosisLine(news: DiagnosisNews): string {
  if (news.Event === 'chain') return `  chain     ${chainLine(news.Chain)}`;
  const { Code, Names } = news.Finding;
  return news.Event === 'found'
    ? `  found     ${findingLine(news.Finding)}`
    : `  cleared   ${Code} at ${Names.join(', ')}`;
}
