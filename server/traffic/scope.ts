import { chainPathsThrough } from '../../graph/chains/chain-path.js';
import type { Commit } from '../../graph/model/commit.js';
import { type GraphNode, isVppInterface } from '../../graph/model/elements.js';
import { ownerOfInterface } from '../../graph/model/ids.js';
import { underlayOf } from '../../graph/traversal/interfaces.js';
import type { Traversal } from '../../graph/traversal/traversal.js';
import { changedKeys, type Json, jsonEqual, member } from '../../graph/util/json.js';

// Finds the configuration that a verdict on traffic rests on, and the changes to it.

/** These change while nobody configures anything. */
const VOLATILE_KEYS: ReadonlySet<string> = new Set([
  'Evidence',
  'Shortages',
  'Stale',
  'StaleSince',
  'StaleReason',
  'StaleProbes',
]);

/** These change when a tunnel gets new IPsec keys under the same SPIs. */
const associationsOf = ({ Metadata }: GraphNode): Json | undefined => member(Metadata.Evidence, 'SAs');

/** The IDs of the interfaces on an interface's chains, of their underlay, and of the VPPs that have any of them. */
export function scopeOf(id: string, traversal: Traversal): string[] {
  const start = traversal.node(id);
  if (!start) return [];
  const ends = [start, ...chainPathsThrough(start, traversal).flatMap(({ nodes }) => nodes)];
  const all = ends.flatMap((end) => [end, ...underlayOf(end, traversal)]);
  const vpps = all.filter(isVppInterface).flatMap(({ ID }) => ownerOfInterface(ID) ?? []);
  return [...new Set([...all.map(({ ID }) => ID), ...vpps])];
}

/** The IDs of the nodes whose configuration a commit has changed, and of their owners. */
export function reconfiguredBy(
  commit: Pick<Commit, 'nodes' | 'revised' | 'edges'>,
  traversal: Traversal,
): Set<string> {
  const ids = new Set<string>();
  const note = (id: string, node?: GraphNode): void => {
    ids.add(id).add(ownerOfInterface(id) ?? (node && traversal.owner(node)?.ID) ?? id);
  };
  for (const { before, after } of commit.revised ?? commit.nodes) {
    const node = after ?? before;
    const isSame =
      before &&
      after &&
      jsonEqual(associationsOf(before), associationsOf(after)) &&
      changedKeys(before.Metadata, after.Metadata).every((key) => VOLATILE_KEYS.has(key));
    if (node && isSame !== true) note(node.ID, after);
  }
  for (const { before, after } of commit.edges)
    for (const edge of [before, after]) if (edge) for (const id of [edge.Parent, edge.Child]) note(id);
  return ids;
}
