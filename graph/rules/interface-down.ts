import { bringUp } from '../findings/remedies.js';
import type { FindingRule } from '../findings/rule.js';
import { isMemif } from '../kinds/memif/matcher.js';
import { evidenceOf } from '../links/matcher.js';
import { byId, type GraphNode, isAdminDown, isDown, isStale, isVppInterface } from '../model/elements.js';
import { isInterface, tunnelsOver, usesOf } from '../traversal/interfaces.js';
import type { Traversal } from '../traversal/traversal.js';
import { member } from '../util/json.js';

/** VPP shows an af_packet as up while its Linux link is admin-down. */
function isDead(node: GraphNode, traversal: Traversal): boolean {
  return (
    isDown(node) ||
    (node.Metadata.Type === 'af_packet' && traversal.links(node).some(({ far }) => isAdminDown(far)))
  );
}

function lacksCarrier(node: GraphNode, traversal: Traversal): boolean {
  return node.Metadata.AdminState === 'UP' && isDead(node, traversal);
}

/** The interfaces that go down together with this one, since links join them. Only the first of them by ID gets any. */
function downWith(start: GraphNode, traversal: Traversal): GraphNode[] {
  const all = new Set([start]);
  for (const node of all) {
    if (byId(node, start) < 0 && lacksCarrier(node, traversal)) return [];
    for (const { far } of traversal.links(node)) if (isDead(far, traversal)) all.add(far);
  }
  return [...all].sort(byId);
}

function isLinuxTun(node: GraphNode): boolean {
  return node.Metadata.Type === 'tun' && !isVppInterface(node);
}

/** A persistent tap or tun, such as Calico gives a pod, stays behind with no carrier when its VPP dies. */
function isOfDeadVpp(link: GraphNode, traversal: Traversal): boolean {
  return traversal
    .find('Type', 'vpp')
    .filter((vpp) => vpp.Host === link.Host && isDown(vpp))
    .some((vpp) => traversal.children(vpp).some((tap) => evidenceOf(tap, 'FormerLink') === link.ID));
}

/** Another finding tells of it, or of what it rides on. A bridge is down whenever it has no port that is up. */
function isExplained(node: GraphNode, traversal: Traversal): boolean {
  const parent = traversal.above(node, 'vlan')?.far;
  const isLoneTap = isVppInterface(node) && member(node.Metadata.Evidence, 'LinkLost') === true;
  return (
    isStale(node) ||
    isMemif(node) ||
    isLoneTap ||
    (isLinuxTun(node) && isOfDeadVpp(node, traversal)) ||
    node.Metadata.Type === 'bridge' ||
    (parent !== undefined && lacksCarrier(parent, traversal)) ||
    traversal.below(node, 'bond').some(({ far }) => lacksCarrier(far, traversal))
  );
}

/** Hosts keep spare ports admin-up. In VPP somebody has to ask for that. */
function isInUse(node: GraphNode, traversal: Traversal): boolean {
  return isVppInterface(node) || traversal.links(node).length + usesOf(node, traversal) > 0;
}

function remedyFor(down: readonly GraphNode[]): string {
  return down.every(isLinuxTun)
    ? 'No program has it open, or the one that has keeps its carrier off. Start the VPP or other program that serves it, or have that attach it again. If it is not needed, delete it.'
    : 'Check the cable and the port at its far end. If it is not needed, set it down.';
}

export const interfaceDownRule: FindingRule = {
  name: 'interface-down',
  codes: ['interface-down'],

  examine(node, traversal) {
    if (!isInterface(node) || !lacksCarrier(node, traversal) || !isInUse(node, traversal)) return [];
    const together = downWith(node, traversal);
    const down = together.filter((each) => lacksCarrier(each, traversal));
    if (down[0] !== node || together.some((each) => isExplained(each, traversal))) return [];
    const beneath = together.flatMap((each) => traversal.above(each, 'vlan')?.far ?? []);
    const disabled = [...together, ...beneath].filter(isAdminDown);
    const listed = (ends: readonly GraphNode[]): string =>
      `${ends.map((end) => traversal.label(end)).join(' and ')} ${ends.length > 1 ? 'are' : 'is'}`;
    return [
      {
        code: 'interface-down',
        severity: 'warning',
        nodes: [...down, ...disabled],
        affects: together.flatMap((each) => [each, ...tunnelsOver(each, traversal)]),
        message: `${listed(down)} admin-up with no link${disabled.length > 0 ? `: ${listed(disabled)} admin-down` : ''}`,
        remedy: disabled.length > 0 ? 'Set it up.' : remedyFor(down),
        commands: disabled.map(bringUp),
      },
    ];
  },
};
