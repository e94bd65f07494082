import type { Reply } from '../../../graph/paths/agent-rpc.js';
import { codeOf, messageOf } from '../../../graph/util/errors.js';
import { isDenied } from '../../host/descriptors.js';
import { NetlinkSocket } from '../netlink-socket.js';
import type { NetworkStack } from '../network-stack.js';
import { getLink } from '../rtnetlink.js';
import { sysctl } from '../stack-settings.js';
import { Budget } from './budget.js';
import { legacyChains } from './legacy-tables.js';
import { wouldLoadNftables } from './nft-presence.js';
import { NETLINK_NETFILTER, Nftables } from './nftables.js';
import type { FirewallQuestion } from './packet.js';
import { Traversal, type Way } from './traversal.js';

const MAX_ATTEMPTS = 3;
/** A legacy table that is replaced gives the first error, and a set that is deleted the second. */
const CHANGED = ['EAGAIN', 'ENOENT'];

function openNetfilter(): NetlinkSocket | undefined {
  try {
    return new NetlinkSocket(NETLINK_NETFILTER);
  } catch (error) {
    if (codeOf(error) === 'EPROTONOSUPPORT') return undefined;
    throw error;
  }
}

/** Returns undefined if the rules changed while they were being read. */
function attempt(
  question: FirewallQuestion,
  way: Way,
  mayAskNftables: boolean,
  budget: Budget,
): Reply | undefined {
  const isIpv6 = question.destination.includes(':');
  const socket = mayAskNftables ? openNetfilter() : undefined;
  try {
    const nftables = socket && new Nftables(socket, budget);
    const generation = nftables?.generation();
    const chains = nftables && generation !== undefined ? nftables.baseChains(isIpv6) : [];
    const reply = new Traversal(question, way, budget).judge([...chains, ...legacyChains(isIpv6, budget)]);
    return nftables?.generation() === generation ? reply : undefined;
  } catch (error) {
    if (CHANGED.includes(codeOf(error) ?? '')) return undefined;
    throw error;
  } finally {
    socket?.close();
  }
}

/** The setting exists only while `br_netfilter` is loaded, and is on by default. */
function bridgeAt(stack: NetworkStack, index: number, { destination }: FirewallQuestion): Way['bridge'] {
  const setting = `bridge/bridge-nf-call-${destination.includes(':') ? 'ip6tables' : 'iptables'}`;
  return { ...getLink(stack.requests, index), callsIpHooks: stack.inside(() => sysctl(setting)) === 1 };
}

/** Says what nftables and legacy iptables together do with a packet. */
export function judgeFirewall(stack: NetworkStack, question: FirewallQuestion): Reply {
  const linkAt = (index: number | undefined): Way['in'] =>
    index === undefined ? undefined : getLink(stack.requests, index);
  const bridge =
    question.bridgeIndex === undefined ? undefined : bridgeAt(stack, question.bridgeIndex, question);
  const way = { in: linkAt(question.inIndex), out: linkAt(question.outIndex), bridge };
  const mayAskNftables = !wouldLoadNftables();
  const budget = new Budget();
  return stack.inside(() => {
    try {
      for (let count = 0; count < MAX_ATTEMPTS; count++) {
        const reply = attempt(question, way, mayAskNftables, budget);
        if (reply) return reply;
      }
      return { kind: 'firewall', action: 'unknown', reason: 'its rules kept changing while they were read' };
    } catch (error) {
      if (!isDenied(error)) return { kind: 'firewall', action: 'unknown', reason: messageOf(error) };
      return { kind: 'unknown', reason: 'the agent may not read the rules, which takes CAP_NET_ADMIN' };
    }
  });
}
