import { type Acl, type AclDirection, aclNodesOn, aclOf, aclTitle, ruleText } from '../../acls/model.js';
import { aclVerdict, type AclVerdict, type Flow } from '../../acls/verdict.js';
import type { GraphNode } from '../../model/elements.js';
import { textOf } from '../../util/json.js';
import { dropsInVppOf } from '../hop-drops.js';
import { drop, type Judgement, mayDrop } from '../judgement.js';
import { type Packet, replyTo } from '../packet.js';
import { ownerOf, subjectOf } from '../ports.js';
import type { Walk } from '../walk.js';
import { passPolicy } from './calico-policy.js';

const MAX_RULES_NAMED = 3;
const VERBS = { deny: 'denies', permit: 'permits', 'permit+reflect': 'permits' };

const opposite = (direction: AclDirection): AclDirection => (direction === 'input' ? 'output' : 'input');
const sessionKey = (node: GraphNode, direction: AclDirection): string => `${direction} ${node.ID}`;

function judgementOf(
  { actions, rules, isCut }: AclVerdict,
  acls: readonly Acl[],
  Direction: AclDirection,
): Judgement {
  const verdict = !actions.has('deny') ? 'PASS' : actions.size === 1 ? 'DROP' : 'UNKNOWN';
  const [only, another] = rules;
  const [first = 'deny'] = actions;
  const Action = verdict === 'UNKNOWN' ? 'unknown' : actions.size === 1 ? first : 'permit';
  if (Action !== 'unknown' && only && !another) {
    const [{ acl, number }, Text] = [only, ruleText(only.rule)];
    return {
      verdict,
      note: `${Direction} ${aclTitle(acl)} ${VERBS[Action]} it by rule ${number} (${Text})`,
      filtering: { Direction, Action, ACL: acl.Name, Index: acl.Index, Rule: number, Text },
    };
  }
  const named = rules
    .slice(0, MAX_RULES_NAMED)
    .map(({ number, rule }) => `rule ${number} (${ruleText(rule)})`)
    .concat(rules.length > MAX_RULES_NAMED ? 'others' : [])
    .join(', ');
  const subject = `${Direction} ${[...new Set(rules.length > 0 ? rules.map(({ acl }) => acl) : acls)].map(aclTitle).join(' and ')}`;
  const note = isCut
    ? `${subject} has more rules than are read`
    : Action === 'unknown'
      ? `${subject} may deny it: it depends on ${named}`
      : `${subject} ${VERBS[Action]} it${only ? ` by ${named}` : ', since no rule matches'}`;
  return { verdict, note, filtering: { Direction, Action } };
}

/** Reads the ACLs from the running VPP, or from the graph if VPP cannot be asked. */
async function aclsOn(walk: Walk, node: GraphNode, direction: AclDirection): Promise<readonly Acl[]> {
  const subject = subjectOf(node, walk.traversal);
  const reply = subject && (await walk.context.inquire({ kind: 'acls', ...subject }));
  if (reply?.kind === 'acls') return reply[direction];
  return aclNodesOn(node, direction, walk.traversal).flatMap((each) => aclOf(each) ?? []);
}

/** False only if VPP itself says that the interface has none. */
async function mayHaveAcls(walk: Walk, node: GraphNode, direction: AclDirection): Promise<boolean> {
  const subject = subjectOf(node, walk.traversal);
  const reply = subject && (await walk.context.inquire({ kind: 'acls', ...subject }));
  return reply?.kind !== 'acls' || reply[direction].length > 0;
}

export function verdictOf(
  walk: Walk,
  node: GraphNode,
  acls: readonly Acl[],
  packet: Packet,
  flow: Flow,
): AclVerdict {
  return aclVerdict(acls, { ...packet, flow }, textOf(ownerOf(node, walk.traversal).Metadata.Version));
}

/** A session serves only the interface that it was opened on. */
async function sessionFor(
  walk: Walk,
  node: GraphNode,
  direction: AclDirection,
  flow: Flow,
): Promise<'yes' | 'maybe' | 'no'> {
  const { packet, exchange, depth } = walk;
  const opened = exchange.aclSessions.get(sessionKey(node, opposite(direction)));
  // The packets of a tunnel whose ports are fixed share a session with those of the other direction.
  const isOuter = depth > 0 && flow.sourcePort !== 'any';
  if (!isOuter && (!packet.isReply || opened !== undefined || exchange.hasArrived))
    return packet.isReply ? (opened ?? 'no') : 'no';
  const acls = await aclsOn(walk, node, opposite(direction));
  const { actions } = verdictOf(walk, node, acls, { ...replyTo(packet), isReply: !packet.isReply }, flow);
  return actions.has('permit+reflect') ? 'maybe' : 'no';
}

/** Undefined if the interface has no ACL in that direction. */
export async function judgeAcls(
  walk: Walk,
  node: GraphNode,
  direction: AclDirection,
  flow: Flow,
): Promise<Judgement | undefined> {
  const acls = await aclsOn(walk, node, direction);
  if (acls.length === 0) return undefined;
  const verdict = verdictOf(walk, node, acls, walk.packet, flow);
  const [judgement, { actions }] = [judgementOf(verdict, acls, direction), verdict];
  const session = await sessionFor(walk, node, direction, flow);
  const opens = !actions.has('permit+reflect') ? 'no' : actions.has('permit') ? 'maybe' : 'yes';
  if (!walk.packet.isReply) walk.exchange.aclSessions.set(sessionKey(node, direction), opens);
  if (session === 'yes') {
    const note = `${direction} ACLs pass it by the session that the request opened`;
    return { verdict: 'PASS', note, filtering: { Direction: direction, Action: 'session' } };
  }
  if (session === 'no' || judgement.verdict === 'PASS') return judgement;
  const note = `${judgement.note ?? ''}, unless a packet of the other direction opened a session here`;
  return { verdict: 'UNKNOWN', note, filtering: { Direction: direction, Action: 'unknown' } };
}

/** VPP may be set to reassemble first, so only its counters make this certain. */
async function judgeLaterFragments(
  walk: Walk,
  node: GraphNode,
  direction: AclDirection,
  flow: Flow,
): Promise<Judgement | undefined> {
  const [acls, vpp] = [await aclsOn(walk, node, direction), ownerOf(node, walk.traversal)];
  const verdict = aclVerdict(
    acls,
    { ...walk.packet, flow, isLaterFragment: true },
    textOf(vpp.Metadata.Version),
  );
  if (acls.length === 0 || !verdict.actions.has('deny')) return undefined;
  const note = `a fragment after the first has no ports, type or session, and ${judgementOf(verdict, acls, direction).note ?? ''}`;
  const isCounted = dropsInVppOf(node, walk.context).some(({ Reason }) => Reason === 'acl-denied');
  return isCounted && verdict.actions.size === 1 ? drop(note) : mayDrop(note);
}

export async function passAcls(
  walk: Walk,
  node: GraphNode,
  direction: AclDirection,
  feature: string,
): Promise<void> {
  const { flow } = walk.packet;
  if (!(await mayHaveAcls(walk, node, direction)) && passPolicy(walk, node)) return;
  if (flow) {
    walk.amend(
      (await judgeAcls(walk, node, direction, flow)) ??
        mayDrop(`it passes ${feature}, whose rules are not read`),
    );
    if (walk.packet.isFragmented) walk.amend(await judgeLaterFragments(walk, node, direction, flow));
    return;
  }
  const acls = await aclsOn(walk, node, direction);
  walk.amend(
    mayDrop(
      `it passes ${acls.length > 0 ? `the ${direction} ${acls.map(aclTitle).join(' and ')}` : feature}`,
    ),
  );
  if (walk.depth === 0)
    walk.context.notes.add(
      'To have the ACLs judged, name a protocol and a port, as in --proto tcp --port 80',
    );
}
