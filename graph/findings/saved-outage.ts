import type { Collections } from '../model/collections.js';
import { type GraphNode, isStale } from '../model/elements.js';
import { type GraphReader, Store } from '../store/store.js';
import { numberOf } from '../util/json.js';
import type { KeptFinding } from './last-seen.js';
import type { SavedDiagnosis } from './saved-diagnosis.js';
import { hostOf } from './stale-hosts.js';

/** Hosts that are marked stale within this time of each other went silent together. */
const TOGETHER_MS = 15_000;

function staleSinceOf(node: GraphNode | undefined): number | undefined {
  return numberOf(node?.Metadata.StaleSince);
}

function asFresh(node: GraphNode): GraphNode {
  const marks = { Stale: undefined, StaleSince: undefined, StaleReason: undefined, StaleProbes: undefined };
  return { ...node, Metadata: { ...node.Metadata, ...marks } };
}

/**
 * A saved graph does not record which findings were open when its hosts went silent, so they are derived from the graph
 * as it was last seen. A finding is kept only if none of its evidence can have changed since.
 */
export function findingsLastSeenIn(
  graph: GraphReader,
  diagnose: (graph: GraphReader) => Collections & { save(): SavedDiagnosis },
): KeptFinding[] {
  if (!graph.find('Type', 'host').some(isStale)) return [];
  const silentSince = (host: string): number => staleSinceOf(graph.node(host)) ?? Infinity;
  const wentWithItsHost = (node: GraphNode): boolean => staleSinceOf(node) === silentSince(hostOf(node));
  const Nodes = Array.from(graph.nodes(), (node) => (wentWithItsHost(node) ? asFresh(node) : node));
  const lastSeen = diagnose(Store.from({ Nodes, Edges: [...graph.edges()] }));
  const evidence = new Map(lastSeen.save().evidence);
  return lastSeen.findings().flatMap((finding) => {
    const [hosts = [], nodes] = [
      evidence.get(finding.ID),
      finding.Nodes.flatMap((id) => graph.node(id) ?? []),
    ];
    const LastSeen = Math.min(...hosts.map(silentSince));
    // A deletion leaves no trace, so a host that went on reporting counts only through nodes that have not changed.
    const isAsItWas = (host: string): boolean => {
      const own = nodes.filter((node) => hostOf(node) === host);
      if (silentSince(host) <= LastSeen + TOGETHER_MS) return own.every(wentWithItsHost);
      return own.length > 0 && own.every(({ UpdatedAt }) => UpdatedAt <= LastSeen);
    };
    return LastSeen < Infinity && hosts.every(isAsItWas)
      ? { finding: { ...finding, Since: LastSeen, LastSeen }, hosts }
      : [];
  });
}
