import { type GraphNode, isVppInterface, nameOf } from '../model/elements.js';
import { k8sText } from '../model/pods.js';
import { isInterface } from '../traversal/interfaces.js';
import { wayToKernelSide } from '../traversal/linux-cp.js';
import { nodesCalled, unknownName } from '../traversal/name-resolution.js';
import type { Traversal } from '../traversal/traversal.js';
import { addressesOf, canonicalAddress, reachOf } from '../util/addresses.js';
import { NameError } from '../util/errors.js';
import { textOf } from '../util/json.js';
import { withoutPuntingVpp } from './features/punt.js';

/** One end of a path. An address that no monitored interface has gives an end with no interfaces. */
export interface End {
  readonly name: string;
  readonly interfaces: readonly GraphNode[];
  /** The end's routable addresses. */
  readonly addresses: readonly string[];
  /** True if the end was named by an address, so the path must lead to that address. */
  readonly isAddress: boolean;
  /** True if the end was named as one interface, and not as all of a pod's or a host's. */
  readonly isInterface: boolean;
  /** True if several tenants have the address, so that the sender's routes decide who gets the packet. */
  readonly isShared: boolean;
  /** The source address, if it is fixed and not chosen by the end's IP stack. */
  readonly source?: string | undefined;
}

const MAX_CHOICES_LISTED = 10;

const INNER_HOLDERS: readonly unknown[] = ['netns', 'vpp', 'process'];

function isRoutable(address: string): boolean {
  return ['site', 'world'].includes(reachOf(address)) && !address.startsWith('fe80:');
}

/** Lists the interfaces of a host's own namespace, or of a namespace and the VPPs and processes in it. */
function interfacesIn(start: GraphNode, traversal: Traversal): GraphNode[] {
  if (isInterface(start)) return [start];
  const interfaces: GraphNode[] = [];
  // Skydive's publishers can make ownership cyclic, or deeper than the call stack.
  const [stack, seen] = [[start], new Set<string>()];
  for (let node = stack.pop(); node; node = stack.pop()) {
    if (seen.size === seen.add(node.ID).size) continue;
    if (isInterface(node)) {
      if (!['lo', 'local0'].includes(nameOf(node))) interfaces.push(node);
      continue;
    }
    const parts = [...traversal.children(node), ...traversal.hops(node, 'runs', 'out').map(({ far }) => far)];
    for (const part of parts.reverse())
      if (isInterface(part) || (node.Metadata.Type !== 'host' && INNER_HOLDERS.includes(part.Metadata.Type)))
        stack.push(part);
  }
  return interfaces;
}

/** A namespace and its VPP often share a name. A VPP's interface may share its address with a Linux link that has its MAC, or is its pair. */
function areOneThing(nodes: readonly GraphNode[], traversal: Traversal): boolean {
  const ids = new Set(nodes.map(({ ID }) => ID));
  const holdersOf = (node: GraphNode): GraphNode[] =>
    [node, ...traversal.owners(node)].flatMap((each) => [each, traversal.pod(each) ?? each]);
  const mirrors = new Set(nodes.flatMap((node) => wayToKernelSide(node, traversal)?.node.ID ?? []));
  const outermost = nodes.filter(
    (node) =>
      !mirrors.has(node.ID) && !holdersOf(node).some((holder) => holder !== node && ids.has(holder.ID)),
  );
  const identities = new Set(outermost.map((node) => `${node.Host} ${textOf(node.Metadata.MAC) ?? node.ID}`));
  return identities.size === 1 && outermost.filter(isVppInterface).length <= 1;
}

/** Calico-VPP puts each pod's address on a loopback of the node's VPP too. */
function withoutLoopbackCopies(nodes: readonly GraphNode[]): GraphNode[] {
  const isCopy = (node: GraphNode): boolean =>
    node.Metadata.Type === 'loopback' &&
    nodes.some((other) => other.Host === node.Host && !isVppInterface(other));
  return nodes.filter((node) => !isCopy(node));
}

/** Throws a NameError if the name matches nothing, or is ambiguous. A destination's address may be ambiguous. */
export function endCalled(
  name: string,
  traversal: Traversal,
  namespace?: string,
  isDestination = false,
): End {
  const [nodes, address] = [
    withoutPuntingVpp(withoutLoopbackCopies(nodesCalled(name, traversal, namespace)), traversal),
    canonicalAddress(name),
  ];
  if (nodes.length === 0 && address === undefined) throw unknownName(name);
  const isShared = nodes.length > 1 && !areOneThing(nodes, traversal);
  if (isShared && !(isDestination && address !== undefined)) {
    const choices = nodes
      .slice(0, MAX_CHOICES_LISTED)
      .map((node) => `${traversal.label(node)} on ${k8sText(node, 'Node') ?? node.Host} (${node.ID})`);
    throw new NameError(
      `${JSON.stringify(name)} fits ${nodes.length} things; name one as owner/name, or by ID: ${choices.join(', ')}`,
    );
  }
  const interfaces = [...new Set(nodes.flatMap((node) => interfacesIn(node, traversal)))];
  if (interfaces.length === 0 && address === undefined)
    throw new NameError(`${JSON.stringify(name)} has no interface`);
  const addresses =
    address === undefined
      ? interfaces.flatMap(({ Metadata }) => addressesOf(Metadata)).filter(isRoutable)
      : [address];
  return {
    name,
    interfaces,
    addresses,
    isAddress: address !== undefined,
    isInterface: nodes.every(isInterface),
    isShared,
    source: address,
  };
}
