import { type Change, type Commit, compareText, type Topology } from '../../../graph/index.js';

export const stored = <Value>(value: Value): Value => JSON.parse(JSON.stringify(value));

/** What a commit changed, in an order that does not depend on the engine. */
export function changesIn({ nodes, edges, chains, findings }: Commit) {
  const idOf = ({ before, after }: Change<{ ID: string }>) => (before ?? after)!.ID;
  const sorted = (changes: readonly Change<{ ID: string }>[]) =>
    changes.toSorted((a, b) => compareText(idOf(a), idOf(b)));
  return stored({
    nodes: sorted(nodes),
    edges: sorted(edges),
    chains: sorted(chains),
    findings: sorted(findings),
  });
}

export function stateOf({ graph, diagnosis }: Pick<Topology, 'graph' | 'diagnosis'>) {
  const { problems } = diagnosis;
  return stored({
    ...graph.snapshot(),
    chains: diagnosis.chains(),
    shown: diagnosis.findings(),
    findings: diagnosis.allFindings(),
    problems,
  });
}
