import { Engine } from '../engine/engine.js';
import { Diagnoser } from './diagnoser.js';
import type { KeptFinding } from '../findings/last-seen.js';
import type { FindingRule } from '../findings/rule.js';
import { findingsLastSeenIn } from '../findings/saved-outage.js';
import { BUILT_IN_KINDS } from '../kinds/table.js';
import type { Matcher } from '../links/matcher.js';
import { LinkResolver } from '../links/resolver.js';
import { KindTable } from '../model/kinds.js';
import type { GraphReader } from '../store/store.js';

interface Judges {
  readonly kinds?: KindTable | undefined;
  readonly matchers: readonly Matcher[];
  readonly rules: readonly FindingRule[];
}

function diagnoseWith(
  graph: GraphReader,
  judges: Judges,
  at: number,
  kept: readonly KeptFinding[],
): Diagnoser {
  const { kinds = BUILT_IN_KINDS, matchers, rules } = judges;
  const engine = new Engine(kinds);
  const diagnoser = new Diagnoser(engine, new LinkResolver(matchers, engine), { rules });
  const lastSeen = { kept, lost: [], returning: [], decommissioned: [], hadAgent: [] };
  diagnoser.restore({ since: [], held: [], mutes: [], verdicts: [], lastSeen });
  const nodes = Array.from(graph.nodes(), (after) => ({ before: undefined, after }));
  const edges = Array.from(graph.edges(), (after) => ({ before: undefined, after }));
  diagnoser.update({ at, records: [], nodes, edges });
  return diagnoser;
}

/** Derives the chains and findings of a graph that does not change, such as a saved one. Its links are taken as they are. */
export function diagnose(graph: GraphReader, judges: Judges, at: number): Diagnoser {
  const kept = findingsLastSeenIn(graph, (lastSeen) => diagnoseWith(lastSeen, judges, at, []));
  return diagnoseWith(graph, judges, at, kept);
}
