import { type Acl, aclOf, PROTOCOLS } from '../../acls/model.js';
import type { Flow } from '../../acls/verdict.js';
import type { GraphNode } from '../../model/elements.js';
import { abfPoliciesOf } from '../../model/forwarding.js';
import { unknown } from '../judgement.js';
import { familyOf } from '../packet.js';
import { ownerOf } from '../ports.js';
import type { Steering } from '../stack.js';
import type { Walk } from '../walk.js';
import { verdictOf } from './acl.js';
import { steerBy } from './steering.js';

/** A packet with no flow is steered only if these all go one way. */
const USUAL_FLOWS: readonly Flow[] = [PROTOCOLS.icmp, PROTOCOLS.tcp, PROTOCOLS.udp].map((protocol) => ({
  protocol,
}));

/** The first rule that matches, in the ACLs of all policies, decides. A deny leaves the packet to the routing table. */
export async function passAbf(walk: Walk, node: GraphNode): Promise<Steering> {
  const { packet, traversal } = walk;
  const policies = abfPoliciesOf(node)
    .filter(({ Family }) => Family === familyOf(packet))
    .sort((a, b) => a.Priority - b.Priority);
  const known = traversal.children(ownerOf(node, traversal)).flatMap((each) => aclOf(each) ?? []);
  const acls = policies.flatMap(({ ACL }): Acl[] => known.filter(({ Index }) => Index === ACL));
  if (policies.length === 0 || acls.length !== policies.length) {
    walk.amend(unknown('it has ABF policies, which are not read'));
    return {};
  }
  const verdicts = (packet.flow ? [packet.flow] : USUAL_FLOWS).map((flow) =>
    verdictOf(walk, node, acls, packet, flow),
  );
  const outcomes = new Set(
    verdicts.flatMap(({ actions, rules }) => [
      ...(actions.has('deny') ? [-1] : []),
      ...rules.flatMap(({ acl, rule }) => (rule.Action === 'deny' ? [] : acls.indexOf(acl))),
    ]),
  );
  if (outcomes.size > 1 || verdicts.some(({ isCut }) => isCut)) {
    walk.amend(unknown('which of its ABF policies applies depends on the protocol or the ports; name them'));
    return {};
  }
  const policy = policies[[...outcomes][0] ?? -1];
  if (!policy) return {};
  const subject = `ABF policy ${policy.Policy}`;
  return { ...(await steerBy(walk, node, policy.Paths, subject)), via: 'abf' };
}
