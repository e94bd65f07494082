import type { Reply } from '../../../graph/paths/agent-rpc.js';
import { reachOf } from '../../../graph/util/addresses.js';
import type { Truth } from './bits.js';
import type { Budget } from './budget.js';
import type { Action, BaseChain, Chain, Hook } from './chains.js';
import {
  CONNTRACK_STATE,
  type FirewallQuestion,
  headersOf,
  type HookLink,
  NO_LINK,
  type Packet,
} from './packet.js';

const CONNTRACK_PRIORITY = -200;
const NAT_PRIORITY = 100;
const MAX_JUMP_DEPTH = 64;
const INBOUND: readonly Hook[] = ['ingress', 'prerouting', 'input'];
const OUTBOUND: readonly Hook[] = ['output', 'postrouting', 'egress'];
const FORWARDED: readonly Hook[] = ['ingress', 'prerouting', 'forward', 'postrouting', 'egress'];
const LOOPBACK: WayLink = { index: 1, rawName: 'lo' };
/** The packets of other kinds of link, such as a bridge or a VLAN, also pass the links below them. */
const UNSTACKED_KINDS = [undefined, 'veth', 'tun'];

export interface WayLink extends HookLink {
  readonly kind?: string | undefined;
  readonly masterIndex?: number | undefined;
}

/** The links by which a packet comes and goes. One with neither is sent by the kernel to itself. */
export interface Way {
  readonly in: WayLink | undefined;
  readonly out: WayLink | undefined;
  /** The bridge of which both links are ports, if it switches the packet. */
  readonly bridge?: (WayLink & { readonly callsIpHooks: boolean }) | undefined;
}

type Fate = 'accept' | 'drop' | 'translate' | 'opaque' | 'return';
/** Maps each fate that a packet may meet to the last rule or policy that gives it. */
type Fates = Map<Fate, string>;

const policyOf = ({ title }: Chain): string => `the policy of ${title}`;

function hooksOn(way: Way): readonly Hook[] {
  return way.in ? (way.out ? FORWARDED : INBOUND) : way.out ? OUTBOUND : [...OUTBOUND, ...INBOUND];
}

/** All NAT chains run at the priority of the kernel's own NAT hooks. */
function priorityOf({ isNat, hook, priority }: BaseChain): number {
  return isNat ? (hook === 'prerouting' || hook === 'output' ? -NAT_PRIORITY : NAT_PRIORITY) : priority;
}

/** Takes one packet through the base chains on its way. Where a rule may or may not match, it follows both cases. */
export class Traversal {
  readonly #question: FirewallQuestion;
  readonly #way: Way;
  readonly #budget: Budget;
  readonly #visited = new Map<Chain, Fates>();
  #mayBeUntracked = false;

  constructor(question: FirewallQuestion, way: Way, budget: Budget) {
    this.#question = question;
    this.#way = way;
    this.#budget = budget;
  }

  judge(chains: readonly BaseChain[]): Reply {
    let [hasRules, doubt]: [boolean, string | undefined] = [false, undefined];
    for (const chain of this.#inOrder(chains)) {
      const isPassed = this.#isPassed(chain);
      if (isPassed === false || (chain.policy === 'accept' && chain.rules().length === 0)) continue;
      hasRules = true;
      const fates = this.#runBase(chain);
      const [accepter, dropper, translator, stranger] = [
        fates.get('accept'),
        fates.get('drop'),
        fates.get('translate'),
        fates.get('opaque'),
      ];
      if (stranger !== undefined)
        return {
          kind: 'firewall',
          action: 'unknown',
          reason: doubt ?? `${stranger} may do something that is not modelled`,
        };
      if (translator !== undefined) {
        const reason = `${translator} ${fates.size === 1 ? 'matches' : 'may match'} it`;
        return {
          kind: 'firewall',
          action: doubt === undefined ? 'translate' : 'unknown',
          reason: doubt ?? reason,
        };
      }
      if (dropper === undefined) continue;
      const drops = dropper === policyOf(chain) ? `${dropper} is drop` : `${dropper} matches it`;
      // A NAT chain sees no packets while nothing in the namespace uses connection tracking.
      if (fates.size === 1 && isPassed === true && !chain.isNat)
        return { kind: 'firewall', action: 'drop', reason: drops };
      doubt ??=
        dropper === policyOf(chain) && accepter !== undefined
          ? `${drops}, and ${accepter} may or may not accept it`
          : `${dropper} may match it`;
    }
    if (doubt !== undefined) return { kind: 'firewall', action: 'unknown', reason: doubt };
    return { kind: 'firewall', action: hasRules ? 'accept' : 'none' };
  }

  #inOrder(chains: readonly BaseChain[]): BaseChain[] {
    // A routed packet passes the chains of the bridge family before and after those of IP, and a switched one among them.
    const isBelow = ({ isBridged }: BaseChain): boolean => isBridged === true && !this.#way.bridge;
    const bridged = chains.filter(isBelow);
    return hooksOn(this.#way).flatMap((hook) => [
      ...(hook === 'ingress' ? bridged.filter((chain) => INBOUND.includes(chain.hook)) : []),
      ...chains
        .filter((chain) => chain.hook === hook && !isBelow(chain))
        .sort((a, b) => priorityOf(a) - priorityOf(b) || a.priority - b.priority),
      ...(hook === 'egress' ? bridged.filter((chain) => OUTBOUND.includes(chain.hook)) : []),
    ]);
  }

  #linkAt(hook: Hook): WayLink {
    return (INBOUND.includes(hook) ? this.#way.in : this.#way.out) ?? LOOPBACK;
  }

  #isPassed({ hook, isNat, isBridged, isOnLink }: BaseChain): Truth {
    const [link, { bridge }, { isReply, icmpType }] = [this.#linkAt(hook), this.#way, this.#question];
    if (bridge && !isOnLink && (isBridged === true || !bridge.callsIpHooks)) return isBridged === true;
    const mayPassBelow = UNSTACKED_KINDS.includes(link.kind) ? false : undefined;
    if (isBridged) return link.kind === 'bridge' || mayPassBelow;
    if (isOnLink) return isOnLink(link.rawName) || mayPassBelow;
    return !isNat || (!isReply && icmpType === undefined);
  }

  /** A chain below the IP layer may see a port in place of the link, and one above it a VRF. */
  #linksSeenBy(chain: BaseChain): Pick<Packet, 'in' | 'out'> {
    const { bridge } = this.#way;
    if ((chain.isBridged && !bridge) || this.#isPassed(chain) !== true)
      return { in: undefined, out: undefined };
    const seen = (link: WayLink = LOOPBACK): HookLink | undefined => {
      if (bridge) return chain.isBridged === true || chain.isOnLink ? link : bridge;
      return link.masterIndex === undefined ? link : undefined;
    };
    if (INBOUND.includes(chain.hook)) return { in: seen(this.#way.in), out: NO_LINK };
    // After forwarding, it depends on the kernel's release and the back end whether the incoming link is still given.
    const from = chain.hook === 'forward' ? seen(this.#way.in) : this.#way.in ? undefined : NO_LINK;
    return { in: from, out: seen(this.#way.out) };
  }

  #runBase(chain: BaseChain): Fates {
    const { hook, isBridged } = chain;
    const isBeforeTracking =
      isBridged === true ||
      hook === 'ingress' ||
      ((hook === 'prerouting' || hook === 'output') && priorityOf(chain) <= CONNTRACK_PRIORITY);
    const { isReply, icmpType, destination } = this.#question;
    // The kernel does not track neighbour discovery.
    const state = CONNTRACK_STATE[icmpType !== undefined ? 'untracked' : isReply ? 'established' : 'new'];
    this.#visited.clear();
    const fates = this.#run(chain, 0, {
      ...headersOf(this.#question),
      ...this.#linksSeenBy(chain),
      conntrackState: isBeforeTracking || this.#mayBeUntracked ? undefined : state,
      isForThisHost: !this.#way.out && reachOf(destination) !== 'none',
    });
    if (fates.delete('return')) fates.set(chain.policy, policyOf(chain));
    return fates;
  }

  #run(chain: Chain, depth: number, packet: Packet): Fates {
    const known = this.#visited.get(chain);
    if (known) return known;
    if (depth > MAX_JUMP_DEPTH) return new Map([['opaque', chain.title]]);
    const fates: Fates = new Map();
    const isLeftEarly = chain.rules().some((rule, at) => {
      this.#budget.checkTime();
      const met = rule(packet).flatMap((action) =>
        this.#follow(action, `rule ${at + 1} of ${chain.title}`, depth, packet),
      );
      for (const [fate, place] of met) if (fate !== 'continue') fates.set(fate, place);
      return met.every(([fate]) => fate !== 'continue');
    });
    if (!isLeftEarly) fates.set('return', chain.title);
    this.#visited.set(chain, fates);
    return fates;
  }

  #follow(action: Action, place: string, depth: number, packet: Packet): [Fate | 'continue', string][] {
    if (action === 'untrack') {
      this.#mayBeUntracked = true;
      return [];
    }
    if (typeof action === 'string') return [[action, place]];
    return Array.from(this.#run(action.chain, depth + 1, packet), ([fate, where]) => [
      fate === 'return' && !action.isGoto ? 'continue' : fate,
      where,
    ]);
  }
}
