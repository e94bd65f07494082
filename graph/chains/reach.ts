import { type GraphNode, isVppInterface } from '../model/elements.js';
import { isInterface, isRouted } from '../traversal/interfaces.js';
import type { Hop, Traversal } from '../traversal/traversal.js';
import { leavesOf, member, numberOf } from '../util/json.js';
import { type ChainPath, chainPathsEndingAt } from './chain-path.js';
import { isAttached } from './workloads.js';

// Finds the chains that depend on a given one, beyond the routers, bridges, bonds and VLANs at its ends. It follows the
// wiring, and not what is forwarded, since it is asked most where forwarding is broken.

export interface ReachLimits {
  /** The walk ends after this many interfaces. */
  readonly steps: number;
  /** It does not enter a VPP or bridge that has more interfaces than this. */
  readonly ports: number;
}

/** A VPP with more interfaces than this is taken to be a router, and not a workload or a function in one's chain. */
const MAX_PORTS_OF_A_FUNCTION = 16;

/** With no peer, these stand for a workload that has gone. Any other interface may lead to a network that is not watched. */
const PORTS_FOR_WORKLOADS: readonly unknown[] = ['tap', 'tun', 'memif', 'af_packet', 'af_xdp', 'vhost-user'];

const UNTAGGED = 0;

interface Step {
  readonly node: GraphNode;
  /** What the walk came from. */
  readonly from: 'chain' | 'start' | 'parent' | 'member' | 'vlan' | 'bond' | 'bridge' | 'router';
  /** The outer VLAN ID. Undefined stands for any. */
  readonly vlan?: number | undefined;
  /** The peers in a mesh have tunnels of their own, so the walk does not go from one tunnel straight into another. */
  readonly isFromTunnel?: boolean | undefined;
}

const INWARDS: readonly Step['from'][] = ['chain', 'start', 'parent', 'member'];

function outerVlanOf({ Metadata: { VPP, Vlan } }: GraphNode): number | undefined {
  return numberOf(leavesOf(member(VPP, 'Vlans') ?? Vlan)[0]);
}

function isTunnel({ Metadata }: GraphNode): boolean {
  return Metadata.Tunnel !== undefined;
}

function vrfOf({ Metadata: { VrfID, VrfIDv6 } }: GraphNode): number {
  return numberOf(VrfID) || (numberOf(VrfIDv6) ?? 0);
}

/**
 * Everything behind a router or bridge depends on a chain that leads on at both ends. A workload's own chain matters
 * only to what lies beyond a VPP that has just one other routed port.
 */
export class Reach {
  readonly paths: ChainPath[] = [];
  readonly #traversal: Traversal;
  readonly #limits: ReachLimits;
  readonly #seen = new Set<string>();
  /** By the IDs of a VPP and a limit. */
  readonly #routed = new Map<string, GraphNode[] | undefined>();

  constructor(traversal: Traversal, limits: ReachLimits) {
    this.#traversal = traversal;
    this.#limits = limits;
  }

  /** `ends` are the two ends of a chain, or one interface that is on none. */
  extend(ends: readonly GraphNode[]): void {
    if (this.#seen.size >= this.#limits.steps || !ends.every(isInterface)) return;
    const isTrunk = !ends.some((end) => this.#isWorkloadsEnd(end)) && ends.every((end) => this.#leadsOn(end));
    const queue = ends.map((node): Step => this.#arrival(node, ends.length > 1 ? 'chain' : 'start'));
    for (const step of queue) {
      if (!this.#isNew(isTrunk, step.from, step.vlan, step.isFromTunnel, step.node.ID)) continue;
      for (const next of this.#alongChains(step)) queue.push(next);
      for (const next of isTrunk ? this.#onward(step) : this.#throughFunction(step)) queue.push(next);
    }
  }

  #isNew(...parts: readonly (string | number | boolean | undefined)[]): boolean {
    return this.#seen.size < this.#limits.steps && this.#seen.size < this.#seen.add(parts.join()).size;
  }

  #arrival(node: GraphNode, from: Step['from'], vlan?: number): Step {
    return { node, from, vlan, isFromTunnel: isTunnel(node) };
  }

  /** It reads no bridge of VPP's, so that a finding at a workload's port does not depend on all the other ports. */
  #isWorkloadsEnd(end: GraphNode): boolean {
    const traversal = this.#traversal;
    if (isTunnel(end)) return false;
    if (!isVppInterface(end))
      return !isAttached(end, traversal) && !traversal.above(end, 'bridge') && !traversal.above(end, 'bond');
    if (traversal.links(end).length === 0) return PORTS_FOR_WORKLOADS.includes(end.Metadata.Type);
    return isRouted(end) && this.#otherRoutedPorts(end, MAX_PORTS_OF_A_FUNCTION)?.length === 0;
  }

  #leadsOn(end: GraphNode): boolean {
    const traversal = this.#traversal;
    return (
      !isVppInterface(end) ||
      isRouted(end) ||
      traversal.links(end).length === 0 ||
      traversal.below(end, 'vlan').length > 0 ||
      (traversal.above(end, 'bridge') ?? traversal.above(end, 'bond')) !== undefined
    );
  }

  #alongChains({ node, from, vlan }: Step): Step[] {
    if (from === 'chain') return [];
    return chainPathsEndingAt(node, this.#traversal).map((path) => {
      this.paths.push(path);
      return this.#arrival(path.nodes.at(-1) ?? node, 'chain', vlan);
    });
  }

  #throughFunction({ node, from }: Step): Step[] {
    const others = from === 'router' ? undefined : this.#otherRoutedPorts(node, MAX_PORTS_OF_A_FUNCTION);
    return others?.length === 1 ? others.map((other) => ({ node: other, from: 'router' })) : [];
  }

  #onward(step: Step): Step[] {
    const [{ node, from, vlan, isFromTunnel }, traversal] = [step, this.#traversal];
    const to = (nodes: readonly GraphNode[], by: Step['from'], tag: number | undefined): Step[] =>
      nodes
        .filter((each) => isFromTunnel !== true || !isTunnel(each))
        .map((each) => ({ node: each, from: by, vlan: tag, isFromTunnel }));
    const ends = (hops: readonly (Hop | undefined)[]): GraphNode[] => hops.flatMap((hop) => hop?.far ?? []);
    const [isInwards, bridge] = [INWARDS.includes(from), traversal.above(node, 'bridge')];
    const isBvi = bridge?.edge.Metadata.BVI === true;
    const hasFewBelow = traversal.hasEdgesUpTo(node, this.#limits.ports);
    const vlans = ends(isInwards && hasFewBelow ? traversal.below(node, 'vlan') : []).filter(
      (each) => vlan === undefined || outerVlanOf(each) === vlan,
    );
    if (vlan !== undefined && vlans.length > 0) return to(vlans, 'parent', undefined);
    const routes = isBvi ? from !== 'router' : isInwards && !bridge;
    return [
      ...to(vlans, 'parent', undefined),
      ...to(ends([from === 'parent' ? undefined : traversal.above(node, 'vlan')]), 'vlan', outerVlanOf(node)),
      ...to(ends([isInwards ? traversal.above(node, 'bond') : undefined]), 'member', vlan),
      ...to(ends(from === 'member' ? [] : traversal.below(node, 'bond')), 'bond', vlan),
      ...to(
        ends(bridge && (isBvi ? from !== 'bridge' : isInwards) ? this.#bridged(bridge) : []),
        'bridge',
        vlan,
      ),
      ...to(routes ? this.#routedOnce(step) : [], 'router', UNTAGGED),
    ];
  }

  #bridged({ edge: entry, far: bridge }: Hop): Hop[] {
    const horizon = numberOf(entry.Metadata.SplitHorizonGroup) ?? 0;
    if (
      !this.#isNew('bridge', horizon, bridge.ID) ||
      !this.#traversal.hasEdgesUpTo(bridge, this.#limits.ports)
    )
      return [];
    return this.#traversal
      .below(bridge, 'bridge')
      .filter(
        ({ edge }) => edge.ID !== entry.ID && (horizon === 0 || edge.Metadata.SplitHorizonGroup !== horizon),
      );
  }

  #routedOnce({ node, isFromTunnel }: Step): GraphNode[] {
    const isNew =
      isRouted(node) && this.#isNew('table', vrfOf(node), isFromTunnel, this.#traversal.owner(node)?.ID);
    return (isNew ? this.#otherRoutedPorts(node, this.#limits.ports) : undefined) ?? [];
  }

  /** Undefined if the VPP has too many interfaces. Nothing says whether a kernel forwards, so it has none. */
  #otherRoutedPorts(port: GraphNode, limit: number): GraphNode[] | undefined {
    const traversal = this.#traversal;
    const routes = (node: GraphNode): boolean =>
      isVppInterface(node) && isRouted(node) && traversal.hops(node, 'xconnect', 'out').length === 0;
    const vpp = routes(port) ? traversal.owner(port) : undefined;
    if (!vpp) return [];
    const key = `${limit} ${vpp.ID}`;
    const leadsOut = (node: GraphNode): boolean =>
      node.Metadata.Type !== 'loopback' || traversal.above(node, 'bridge') !== undefined;
    if (!this.#routed.has(key))
      this.#routed.set(
        key,
        traversal.hasEdgesUpTo(vpp, limit)
          ? traversal.children(vpp).filter(routes).filter(leadsOut)
          : undefined,
      );
    return this.#routed.get(key)?.filter((other) => other.ID !== port.ID && vrfOf(other) === vrfOf(port));
  }
}
