import { readFileSync } from 'node:fs';
import type { Reply } from '../../graph/paths/agent-rpc.js';
import { codeOf } from '../../graph/util/errors.js';
import type { NetworkStack } from './network-stack.js';
import { type CurrentLink, getLink } from './rtnetlink.js';

const IGNORE_ALL_ARP = 8;
/** With these values of `arp_ignore` a kernel answers only for the link's own addresses, or not at all. */
const STRICT_ARP_IGNORE = [1, 2, IGNORE_ALL_ARP];

/** Reads a setting of the thread's network namespace. The path is in Latin-1, because a link's name is any bytes. */
export function sysctl(path: string): number | undefined {
  try {
    return Number(readFileSync(Buffer.from(`/proc/sys/net/${path}`, 'latin1'), 'latin1'));
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}

function requiredSysctl(path: string): number {
  const value = sysctl(path);
  if (value === undefined) throw new Error(`/proc/sys/net/${path} is missing`);
  return value;
}

/** The kernel takes the greater of the link's value and that of `all`. */
function effective(link: string, setting: string): number {
  return Math.max(...['all', link].map((name) => requiredSysctl(`ipv4/conf/${name}/${setting}`)));
}

function ipv4Settings({ rawName: link, resolvesNeighbours }: CurrentLink): Reply {
  const forwards = requiredSysctl(`ipv4/conf/${link}/forwarding`) !== 0;
  return {
    kind: 'stack',
    forwards,
    isDisabled: false,
    proxiesArp: forwards && effective(link, 'proxy_arp') !== 0,
    answersForAllLinks: !STRICT_ARP_IGNORE.includes(effective(link, 'arp_ignore')),
    ignoresEcho: requiredSysctl('ipv4/icmp_echo_ignore_all') !== 0,
    ignoresArp: !resolvesNeighbours || effective(link, 'arp_ignore') === IGNORE_ALL_ARP,
    ttl: sysctl('ipv4/ip_default_ttl'),
  };
}

function ipv6Settings(link: string): Reply {
  const isOn = (path: string): boolean => (sysctl(`ipv6/${path}`) ?? 0) !== 0;
  // Without this check, a hidden /proc/sys would look like a kernel that has no IPv6.
  requiredSysctl('ipv4/ip_forward');
  return {
    kind: 'stack',
    // A link's own `forwarding` only chooses between the behaviour of a host and a router in neighbour discovery.
    forwards: isOn('conf/all/forwarding') || isOn(`conf/${link}/force_forwarding`),
    // A link whose MTU is too small for IPv6 has no settings for it.
    isDisabled: sysctl(`ipv6/conf/${link}/disable_ipv6`) !== 0,
    proxiesArp: false,
    answersForAllLinks: false,
    ignoresEcho: isOn('icmp/echo_ignore_all'),
    ttl: sysctl(`ipv6/conf/${link}/hop_limit`),
  };
}

export function stackSettings(stack: NetworkStack, ifIndex: number, isIpv6: boolean): Reply {
  const link = getLink(stack.requests, ifIndex);
  return stack.inside(() => (isIpv6 ? ipv6Settings(link.rawName) : ipv4Settings(link)));
}

export function filtersReversePath(stack: NetworkStack, ifIndex: number): boolean {
  const { rawName } = getLink(stack.requests, ifIndex);
  return stack.inside(() => effective(rawName, 'rp_filter') !== 0);
}
