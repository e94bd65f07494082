import { isMemif } from '../kinds/memif/matcher.js';
import { evidenceOf } from '../links/matcher.js';
import { member } from '../util/json.js';
import { byId, type GraphNode, isAdminDown, isDown, isStale, isVppInterface } from '../model/elements.js';
import type { Wiring } from '../traversal/traversal.js';
import { isInterface, tunnelsOver, usesOf } from '../traversal/interfaces.js';
import { bringUp } from '../findings/remedies.js';
import type { FindingRule } from '../findings/rule.js';

/** VPP shows an af_packet as up while its Linux link is admin-down. */
function isDead(node: GraphNode, wiring: Wiring): boolean {
  return (
    isDown(node) ||
    (node.Metadata.Type === 'af_packet' && wiring.links(node).some(({ far }) => isAdminDown(far)))
  );
}

function lacksCarrier(node: GraphNode, wiring: Wiring): boolean {
  return node.Metadata.AdminState === 'UP' && isDead(node, wiring);
}

/** The interfaces that go down together with this one, since links join them. Only the first of them by ID gets any. */
function downWith(start: GraphNode, wiring: Wiring): GraphNode[] {
  const all = new Set([start]);
  for (const node of all) {
    if (byId(node, start) < 0 && lacksCarrier(node, wiring)) return [];
    for (const { far } of wiring.links(node)) if (isDead(far, wiring)) all.add(far);
  }
  return [...all].sort(byId);
}

function isLinuxTun(node: GraphNode): boolean {
  return node.Metadata.Type === 'tun' && !isVppInterface(node);
}

/** A persistent tap or tun, such as Calico gives a pod, stays behind with no carrier when its VPP dies. */
function isOfDeadVpp(link: GraphNode, wiring: Wiring): boolean {
  return wiring
    .find('Type', 'vpp')
    .filter((vpp) => vpp.Host === link.Host && isDown(vpp))
    .some((vpp) => wiring.children(vpp).some((tap) => evidenceOf(tap, 'FormerLink') === link.ID));
}

/** Another finding tells of it, or of what it rides on. A bridge is down whenever it has no port that is up. */
function isExplained(node: GraphNode, wiring: Wiring): boolean {
  const parent = wiring.above(node, 'vlan')?.far;
  const isLoneTap = isVppInterface(node) && member(node.Metadata.Evidence, 'LinkLost') === true;
  return (
    isStale(node) ||
    isMemif(node) ||
    isLoneTap ||
    (isLinuxTun(node) && isOfDeadVpp(node, wiring)) ||
    node.Metadata.Type === 'bridge' ||
    (parent !== undefined && lacksCarrier(parent, wiring)) ||
    wiring.below(node, 'bond').some(({ far }) => lacksCarrier(far, wiring))
  );
}

/** Hosts keep spare ports admin-up. In VPP somebody has to ask for that. */
function isInUse(node: GraphNode, wiring: Wiring): boolean {
  return isVppInterface(node) || wiring.links(node).length + usesOf(node, wiring) > 0;
}

function remedyFor(down: readonly GraphNode[]): string {
  return down.every(isLinuxTun)
    ? 'No program has it open, or the one that has keeps its carrier off. Start the VPP or other program that serves it, or have that attach it again. If it is not needed, delete it.'
    : 'Check the cable and the port at its far end. If it is not needed, set it down.';
}

export const interfaceDownRule: FindingRule = {
  name: 'interface-down',
  codes: ['interface-down'],

  examine(node, wiring) {
    if (!isInterface(node) || !lacksCarrier(node, wiring) || !isInUse(node, wiring)) return [];
    const together = downWith(node, wiring);
    const down = together.filter((each) => lacksCarrier(each, wiring));
    if (down[0] !== node || together.some((each) => isExplained(each, wiring))) return [];
    const beneath = together.flatMap((each) => wiring.above(each, 'vlan')?.far ?? []);
    const disabled = [...together, ...beneath].filter(isAdminDown);
    const listed = (ends: readonly GraphNode[]): string =>
      `${ends.map((end) => wiring.label(end)).join(' and ')} ${ends.length > 1 ? 'are' : 'is'}`;
    return [
      {
        code: 'interface-down',
        severity: 'warning',
        nodes: [...down, ...disabled],
        affects: together.flatMap((each) => [each, ...tunnelsOver(each, wiring)]),
        message: `${listed(down)} admin-up with no link${disabled.length > 0 ? `: ${listed(disabled)} admin-down` : ''}`,
        remedy: disabled.length > 0 ? 'Set it up.' : remedyFor(down),
        commands: disabled.map(bringUp),
      },
    ];
  },
};
