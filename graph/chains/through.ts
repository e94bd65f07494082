import { type Chain, placesOf } from '../model/collections.js';
import type { GraphNode } from '../model/elements.js';
import type { GraphReader } from '../store/store.js';
import { isInterface, tunnelsOver } from '../traversal/interfaces.js';
import { nodesCalled, unknownName } from '../traversal/name-resolution.js';
import { Traversal } from '../traversal/traversal.js';

/** An interface, and what cannot work without it: its attachments, its VLANs, and the tunnels over any of them. */
function withDependents(start: GraphNode, traversal: Traversal): Set<GraphNode> {
  const all = new Set([start]);
  for (const node of all) {
    const attached = traversal
      .links(node)
      .filter(({ edge }) => edge.Metadata.Type === 'af_packet' && edge.Child === node.ID);
    for (const { far } of [...attached, ...traversal.below(node, 'vlan')]) all.add(far);
    for (const tunnel of tunnelsOver(node, traversal)) all.add(tunnel);
  }
  return all;
}

/** The chains that depend on any node of this name. Throws a NameError if no node has the name. */
export function chainsThrough(
  name: string,
  chains: readonly Chain[],
  graph: GraphReader,
  namespace?: string,
): Chain[] {
  const traversal = new Traversal(graph);
  const named = nodesCalled(name, traversal, namespace);
  if (named.length === 0) throw unknownName(name);
  const needed = named.flatMap((node) =>
    isInterface(node)
      ? [...withDependents(node, traversal)]
      : [node, ...traversal.below(node, 'bridge').map(({ far }) => far)],
  );
  const ids = new Set(needed.map(({ ID }) => ID));
  return chains.filter((chain) => placesOf(chain).some((id) => ids.has(id)));
}
