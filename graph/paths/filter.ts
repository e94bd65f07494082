import { type Acl, type AclDirection, aclNodesOn, aclOf, aclTitle, ruleText } from '../acls/model.js';
import { aclVerdict, type AclVerdict, type Flow, type Packet } from '../acls/verdict.js';
import type { GraphNode } from '../model/elements.js';
import { destinationOf, protectionOf, sourceOf } from '../model/tunnel.js';
import { numberOf, textOf } from '../util/json.js';
import type { Judgement, Sessions, PathContext } from './judgement.js';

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

/** Evaluates one packet against the ACLs along its path. */
export class Filter {
  source: string | undefined;
  destination: string | undefined;
  readonly #context: PathContext;
  readonly #sessions = new Map<string, 'yes' | 'maybe' | 'no'>();

  constructor(context: PathContext) {
    this.#context = context;
  }

  get sessions(): Sessions {
    return this.#sessions;
  }

  /** Reads the ACLs from the running VPP, or from the graph if VPP cannot be asked. */
  async aclsOn(node: GraphNode, direction: AclDirection): Promise<readonly Acl[]> {
    const { traversal, inquire } = this.#context;
    const [owner, ifIndex] = [traversal.owner(node), numberOf(node.Metadata.IfIndex)];
    const reply =
      owner && ifIndex !== undefined ? await inquire({ kind: 'acls', owner: owner.ID, ifIndex }) : undefined;
    if (reply?.kind === 'acls') return reply[direction];
    return aclNodesOn(node, direction, traversal).flatMap((each) => aclOf(each) ?? []);
  }

  /** Undefined if the interface has no ACL in that direction. */
  async judge(node: GraphNode, direction: AclDirection, flow: Flow): Promise<Judgement | undefined> {
    const [acls, { source, destination }] = [await this.aclsOn(node, direction), this];
    if (acls.length === 0) return undefined;
    const isReply = this.#context.request !== undefined;
    const verdict = this.#verdict(node, acls, { flow, isReply, source, destination });
    const judgement = judgementOf(verdict, acls, direction);
    const { actions } = verdict;
    const opens = !actions.has('permit+reflect') ? 'no' : actions.has('permit') ? 'maybe' : 'yes';
    this.#sessions.set(sessionKey(node, direction), opens);
    const session = await this.#sessionFor(node, direction, flow);
    if (session === 'yes') {
      const note = `${direction} ACLs pass it by the session that the request opened`;
      return { verdict: 'PASS', note, filtering: { Direction: direction, Action: 'session' } };
    }
    if (session === 'no' || judgement.verdict === 'PASS') return judgement;
    const note = `${judgement.note ?? ''}, unless the request opened a session here`;
    return { verdict: 'UNKNOWN', note, filtering: { Direction: direction, Action: 'unknown' } };
  }

  /** Evaluates a tunnel's outer packet against the ACLs of its underlay interface. Undefined if they permit it. */
  async judgeUnderlay(
    tunnel: GraphNode,
    way: 'in' | 'out',
    carrier: GraphNode,
  ): Promise<Judgement | undefined> {
    const direction = way === 'in' ? 'input' : 'output';
    const acls = await this.aclsOn(carrier, direction);
    if (acls.length === 0) return undefined;
    const Underlay = this.#context.traversal.label(carrier);
    const isIpv6Inside = (this.destination ?? this.source)?.includes(':') === true;
    const flow = protectionOf(tunnel)
      ? undefined
      : this.#context.traversal.kinds.of(tunnel)?.tunnel?.outerPacket?.(tunnel, way, isIpv6Inside);
    if (!flow)
      return { verdict: 'UNKNOWN', note: `the ACLs of ${Underlay}, which carries it, are not judged` };
    const ends = [sourceOf(tunnel), destinationOf(tunnel)];
    const [source, destination] = way === 'out' ? ends : ends.toReversed();
    const verdict = this.#verdict(carrier, acls, { flow, isReply: false, source, destination });
    const judgement = judgementOf(verdict, acls, direction);
    if (judgement.verdict === 'PASS') return undefined;
    // With no ports, any packet of the other direction may have opened a session for the whole tunnel.
    const mayHaveSession =
      flow.port === undefined &&
      (await this.aclsOn(carrier, opposite(direction))).some(({ Rules }) =>
        Rules.some(({ Action }) => Action === 'permit+reflect'),
      );
    return {
      verdict: mayHaveSession ? 'UNKNOWN' : judgement.verdict,
      note: `on ${Underlay}, which carries the tunnel, ${judgement.note ?? ''}${mayHaveSession ? ', unless it has a session' : ''}`,
      filtering: {
        Direction: direction,
        Action: 'unknown',
        ...(!mayHaveSession && judgement.filtering),
        Underlay,
      },
    };
  }

  #verdict(node: GraphNode, acls: readonly Acl[], packet: Packet): AclVerdict {
    return aclVerdict(acls, packet, textOf(this.#context.traversal.owner(node)?.Metadata.Version));
  }

  /** A session serves only the interface that it was opened on. */
  async #sessionFor(node: GraphNode, direction: AclDirection, flow: Flow): Promise<'yes' | 'maybe' | 'no'> {
    const { request } = this.#context;
    const opened = request?.sessions.get(sessionKey(node, opposite(direction)));
    if (!request || opened !== undefined || request.hasArrived) return opened ?? 'no';
    const packet = { flow, isReply: false, source: this.destination, destination: this.source };
    const { actions } = this.#verdict(node, await this.aclsOn(node, opposite(direction)), packet);
    return actions.has('permit+reflect') ? 'maybe' : 'no';
  }
}
