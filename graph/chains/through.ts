import { type Chain, placesOf } from '../model/collections.js';
import type { GraphNode } from '../model/elements.js';
import type { GraphReader } from '../store/store.js';
import { attaches, isInterface, tunnelsOver } from '../traversal/interfaces.js';
import { nodesCalled, unknownName } from '../traversal/name-resolution.js';
import { Traversal } from '../traversal/traversal.js';
import { endsOf } from './chain-path.js';
import { Reach } from './reach.js';

/** An interface, and what cannot work without it: its attachments, its VLANs, and the tunnels over any of them. */
function withDependents(start: GraphNode, traversal: Traversal): Set<GraphNode> {
  const all = new Set([start]);
  for (const node of all) {
    const attached = traversal.links(node).filter(({ edge }) => attaches(edge) && edge.Child === node.ID);
    for (const { far } of [...attached, ...traversal.below(node, 'vlan')]) all.add(far);
    for (const tunnel of tunnelsOver(node, traversal)) all.add(tunnel);
  }
  return all;
}

function endsKey(ids: readonly string[]): string {
  return [ids[0], ids.at(-1)].sort().join();
}

/** The chains that depend on any node of this name. Throws a NameError if no node has the name. */
export function chainsThrough(
  name: string,
  chains: readonly Chain[],
  graph: GraphReader,
  namespace?: string,
): Chain[] {
  const traversal = new Traversal(graph, undefined, new Map());
  const named = nodesCalled(name, traversal, namespace);
  if (named.length === 0) throw unknownName(name);
  const needed = named.flatMap((node) =>
    isInterface(node)
      ? [...withDependents(node, traversal)]
      : [node, ...traversal.below(node, 'bridge').map(({ far }) => far)],
  );
  const ids = new Set(needed.map(({ ID }) => ID));
  const isThrough = (chain: Chain): boolean => placesOf(chain).some((id) => ids.has(id));
  const reach = new Reach(traversal, { steps: Infinity, ports: Infinity });
  const [direct, chained] = [chains.filter(isThrough), new Set(chains.flatMap(({ Nodes }) => Nodes))];
  for (const { Nodes } of direct)
    reach.extend(
      [...new Set([...Nodes.slice(0, 1), ...Nodes.slice(-1)])].flatMap((id) => graph.node(id) ?? []),
    );
  for (const node of needed) if (!chained.has(node.ID)) reach.extend([node]);
  const reached = new Set(reach.paths.map((path) => endsKey(endsOf(path).map(({ ID }) => ID))));
  return chains.filter((chain) => isThrough(chain) || reached.has(endsKey(chain.Nodes)));
}
