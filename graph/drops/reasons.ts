// What VPP's error counters mean. A counter is named `NODE/REASON`, as in the stats segment. Older releases put
// the description where later ones have a short name, so a pattern lists both.

/**
 * Worst first. A `possible-loss` is what other hosts' traffic causes too, so it counts as a `loss` only on an interface
 * that hears no other hosts.
 */
export const DROP_CLASSES = ['loss', 'possible-loss', 'filtered', 'stray'] as const;

export type DropClass = (typeof DROP_CLASSES)[number];

export interface DropReason {
  readonly code: string;
  readonly class: DropClass;
  readonly meaning: string;
  readonly cause: string;
  /** True if it strikes only some destinations or sizes, so that other flows through the interface may pass. */
  readonly isSelective?: true;
  /** True if an interface that loses all of its packets for this reason would lose those of any other flow too. */
  readonly sparesNone?: true;
  /** It is set if the counter belongs to one interface, whose name is then the pattern's group `port`. */
  readonly port?: 'in' | 'out';
}

interface KnownReason extends DropReason {
  readonly pattern: RegExp;
}

/** The interface counter that holds the drops which no error counter claims. */
export const UNCLAIMED_DROPS = 'drops';

const REASONS: readonly KnownReason[] = [
  {
    code: 'unroutable',
    // VPP gives these drops no reason. It books them as `blackholed packets`, or under the last counter that the packet met.
    pattern: /^drops$/,
    class: 'possible-loss',
    isSelective: true,
    meaning: 'VPP has nowhere to send the packets',
    cause:
      "There is no route to the destination or to a tunnel's far end, or the route drops, or the interface has no address of that family and no bridge or cross-connect. `vppscope path` tells which. On a shared segment, other hosts' multicasts are counted here too.",
  },
  {
    code: 'no-neighbour',
    pattern:
      /^(ip4-(arp|glean)|ip6-(discover-neighbor|glean))\/(request_sent|throttled|ARP requests (sent|throttled)|neighbor solicitations sent|address overflow drops)$/,
    class: 'possible-loss',
    isSelective: true,
    meaning: 'the next hop does not answer ARP or neighbour discovery',
    cause: 'Nobody has the address of the next hop, or the way to it is broken. See `show ip neighbors`.',
  },
  {
    code: 'no-source-address',
    pattern: /^(ip4-(arp|glean)|ip6-(discover-neighbor|glean))\/no[_ ]source[_ ]address/,
    class: 'loss',
    isSelective: true,
    meaning: 'VPP cannot ask for the next hop, since the outgoing interface has no address',
    cause: 'A route leads through an interface that has no address and is not unnumbered.',
  },
  {
    code: 'wrong-mac',
    pattern: /^(ethernet-input|l2-fwd|l2-flood)\/(BVI )?l3 mac mismatch$/i,
    class: 'possible-loss',
    meaning: 'frames are addressed to another MAC',
    cause:
      "The sender holds a stale neighbour entry, as after this interface's MAC changed; or the interface should be in a bridge or cross-connect.",
  },
  {
    code: 'unknown-vlan',
    pattern: /^ethernet-input\/unknown vlan$/,
    class: 'possible-loss',
    meaning: 'no sub-interface matches the VLAN tags of the frames',
    cause: 'The two ends use different VLANs, or a tag is not pushed or popped on the way.',
  },
  {
    code: 'sub-interface-down',
    pattern: /^ethernet-input\/subinterface down$/,
    class: 'possible-loss',
    meaning: 'frames arrive for a sub-interface that is down, or that does not exist',
    cause: 'A sub-interface is admin-down until it is set up. Check the VLANs of the two ends too.',
  },
  {
    code: 'tag-rewrite',
    pattern: /^l2-[\w-]+\/L2 ((in|out)put tag rewrite|EFP filter \w+-rewrite) drops$/,
    class: 'possible-loss',
    meaning: 'frames lack the VLAN tags that the interface pops or expects',
    cause: 'The tag rewrites of the ports in one bridge or cross-connect do not match.',
  },
  {
    code: 'l2-no-output',
    pattern: /^(l2-output-bad-intf\/|l2-output\/L2 Output interface not valid$|feature-bitmap-drop\/)/,
    class: 'possible-loss',
    meaning: 'a bridge or cross-connect cannot pass the frames on',
    cause:
      'The outgoing interface is deleted or is not in L2 mode, as with a cross-connect in one direction only; or the bridge neither forwards nor floods them.',
  },
  {
    code: 'ttl-expired',
    pattern: /^(ip[46]-input\/(time_expired|ip[46] ttl <= 1)|mpls-input\/(ttl_expired|MPLS ttl expired))$/,
    class: 'possible-loss',
    isSelective: true,
    meaning: 'the TTL of the packets runs out',
    cause: 'Routes form a loop, or somebody runs traceroute.',
  },
  {
    code: 'too-big',
    pattern:
      /^(ip[46]-input\/(mtu_exceeded|ip[46] MTU exceeded.*)|ip[46]-frag\/(dont_fragment_set|can't fragment.*))$/,
    class: 'loss',
    isSelective: true,
    meaning: 'packets exceed the MTU of the outgoing interface, and may not be fragmented',
    cause: "A hop has a smaller MTU than the sender's, and the sender does not get or heed the ICMP errors.",
  },
  {
    code: 'bad-checksum',
    pattern: /^ip[46]-(input|local)\/((bad|tcp|udp|icmp)_checksum|bad \w+ checksum)$/,
    class: 'loss',
    meaning: 'packets have a wrong checksum',
    cause:
      'The sender leaves checksums to an offload that nothing carries out, as a veth does until `ethtool -K NAME tx off`.',
  },
  {
    code: 'no-route-back',
    pattern: /^ip[46]-(input|local)\/(src_lookup_miss|ip[46] source lookup miss)$/,
    class: 'possible-loss',
    isSelective: true,
    meaning: "packets for VPP's own address come from a source that it has no route to",
    cause: "The interface's table lacks a route back to the sender.",
  },
  {
    code: 'own-address',
    pattern:
      /^(ip[46]-(input|local)\/.*spoofed|arp-\w+\/(l3_src_address_is_local|IP4 source address matches local))/,
    class: 'loss',
    isSelective: true,
    meaning: "packets arrive with VPP's own address as their source",
    cause: 'Another interface has the same address, or the packets have looped back.',
  },
  {
    code: 'no-tunnel',
    pattern:
      /^(vxlan|geneve|gtpu|gre|ipip|ipsec)[\w-]*\/(no such tunnel|no[_ ]tunnel$|no matching tunnel|tunnel_mismatch|SPI-tunnel mismatch|.* due to missing tunnel)/,
    class: 'loss',
    isSelective: true,
    meaning: 'encapsulated packets match no tunnel',
    cause: 'The two ends differ in their addresses, VNI, key or SPI, or this end has been deleted.',
  },
  {
    code: 'mpls-not-enabled',
    pattern: /^mpls-input\/(not_enabled|MPLS not enabled)$/,
    class: 'possible-loss',
    isSelective: true,
    meaning: 'labelled packets arrive on an interface that has no MPLS',
    cause: 'The interface lacks `set interface mpls NAME enable`.',
  },
  {
    code: 'no-label',
    pattern: /^mpls-input\/(drop|MPLS DROP DPO)$/,
    class: 'loss',
    isSelective: true,
    meaning: 'packets have a label that VPP does not know, or whose entry drops',
    cause:
      "The sender's out-label is not a local label here, with that end-of-stack bit. See `show mpls fib LABEL`.",
  },
  {
    code: 'sid-refused',
    pattern: /^sr-(localsid[\w-]*\/\(SR-Error\)|pl-rewrite-[\w-]+\/BSID with SL = 0)/,
    class: 'loss',
    isSelective: true,
    meaning: 'an SRv6 SID gets packets that its behaviour cannot take',
    cause:
      'A SID that decapsulates is not the last segment, or is for the other address family; or the last segment is one that does not decapsulate.',
  },
  {
    code: 'decryption-failed',
    pattern:
      /^((esp|ah)[46]-decrypt[\w-]*\/(decryption_failed|integ_error|.*(decryption|integrity check) failed)|wg[46]?-input[\w-]*\/Failed during decryption)$/i,
    class: 'loss',
    sparesNone: true,
    meaning: 'packets cannot be decrypted or authenticated',
    cause: 'The two ends have different keys or algorithms.',
  },
  {
    code: 'replayed',
    pattern: /^(esp|ah)[46]-decrypt[\w-]*\/(replay|SA replayed packet)$/,
    class: 'loss',
    sparesNone: true,
    meaning: 'IPsec refuses packets whose sequence numbers it has seen',
    cause: 'The far end restarted with the same SA, or packets are reordered beyond the replay window.',
  },
  {
    code: 'no-sa',
    pattern:
      /^esp[\w-]+-encrypt[\w-]*\/(no_protection|no_encryption|seq_cycled|no \w+ SA|sequence number cycled)/,
    class: 'loss',
    sparesNone: true,
    meaning: 'IPsec has no usable SA to send with',
    cause: 'The SA is missing, or has used up its sequence numbers and needs new keys.',
  },
  {
    code: 'no-wireguard-session',
    pattern: /^wg[46]?-(output-tun|input)[\w-]*\/(Keypair error|Peer error|Invalid MAC handshake)$/,
    class: 'loss',
    isSelective: true,
    meaning: 'WireGuard has no session with the peer',
    cause: "The handshake fails: check the public keys, the endpoint, and the peer's allowed addresses.",
  },
  {
    code: 'nat-exhausted',
    pattern: /^nat[\w-]+\/(out of ports|maximum sessions exceeded)$/i,
    class: 'loss',
    sparesNone: true,
    meaning: 'NAT cannot open a session',
    cause:
      'Its pool has no address, or all ports or sessions are in use. See `show nat44 addresses` and `show nat44 summary`.',
  },
  {
    code: 'no-translation',
    pattern: /^nat[\w-]+\/(no translation|non-SYN packet try to create session)$/i,
    class: 'possible-loss',
    isSelective: true,
    meaning: 'packets match no NAT session or static mapping',
    cause: 'A static mapping is missing, inside and outside are swapped, or the session has ended.',
  },
  {
    code: 'policed',
    pattern:
      /^((l2-)?policer-(in|out)put\/(Packets Dropped|Policer drop.*)|\w+-policer-classify\/.* action drop)$/i,
    class: 'loss',
    meaning: 'a policer drops packets that exceed its rate',
    cause: 'The traffic is above the rate, or the burst size is smaller than a packet. See `show policer`.',
  },
  {
    code: 'no-buffers',
    pattern: /buffer[_ ]alloc|no[_ ]buf|out of buffers/i,
    class: 'loss',
    sparesNone: true,
    meaning: 'VPP has no free buffers',
    cause: 'Rings hold all the buffers of the pool. See `show buffers`, and raise `buffers-per-numa`.',
  },
  {
    code: 'rx-overrun',
    pattern: /^(?<port>.+)\/rx-miss$/,
    port: 'in',
    class: 'loss',
    isSelective: true,
    meaning: 'the receive ring overflows',
    cause: 'VPP does not poll this interface quickly enough. Give it more workers, queues or descriptors.',
  },
  {
    code: 'worker-congested',
    pattern: /\/congestion drop$/,
    class: 'loss',
    isSelective: true,
    meaning: 'the queue to another worker is full',
    cause: 'One worker gets more than it can process. See `show runtime`.',
  },
  {
    code: 'interface-down',
    pattern: /^(?<port>.+)-output\/interface is (down|deleted)$/,
    port: 'out',
    class: 'possible-loss',
    meaning: 'packets are sent to an interface that is down',
    cause: 'A bridge, cross-connect or route still leads to the interface.',
  },
  {
    code: 'tx-full',
    pattern:
      /^(?<port>.+)-tx\/(no[_ ]free[_ ](tx )?slots|tx ring overrun|tx frame not ready|[Tt]x packet drops.*)$/,
    port: 'out',
    class: 'loss',
    sparesNone: true,
    meaning: 'the transmit ring is full',
    cause: 'The receiving process has stopped or does not keep up, or the link is saturated.',
  },
  {
    code: 'tx-failed',
    pattern: /^(?<port>.+)-tx\/tx sendto fatal failure$/,
    port: 'out',
    class: 'loss',
    meaning: 'the kernel refuses what an af_packet sends',
    cause: "Its Linux link is down or has been deleted, or has a smaller MTU than VPP's side.",
  },
  {
    code: 'acl-sessions-exhausted',
    pattern: /^acl-plugin-[\w-]+\/too many sessions to add new$/,
    class: 'loss',
    sparesNone: true,
    meaning: "the ACL plugin's session table is full",
    cause: 'There are more flows than `connection count max` allows.',
  },
  {
    code: 'acl-denied',
    pattern:
      /^(acl-plugin-[\w-]+\/(ACL deny packets|dropped .*)|[\w-]+\/((in|out)acl_\w+|(in|out)put ACL .* drops))$/,
    class: 'filtered',
    meaning: 'an ACL denies the packets',
    cause: 'A rule denies them, or no rule matches. `vppscope path` with `--proto` names the rule.',
  },
  {
    code: 'urpf',
    pattern: /^ip[46]-[rt]x-urpf-\w+\//,
    class: 'filtered',
    meaning: 'the reverse-path check refuses the source address',
    cause: 'The source is forged, or the route back to it leads through another interface.',
  },
  {
    code: 'split-horizon',
    pattern: /^l2-output\/L2 split horizon drops$/,
    class: 'filtered',
    meaning: 'a bridge passes no frames between ports of one split-horizon group',
    cause: 'This is as configured. If the two ports should reach each other, put them in different groups.',
  },
  {
    code: 'no-listener',
    pattern:
      /^(ip[46]-udp-lookup\/no[_ ]listener|ip[46]-(input|local)\/(unknown[_ ](ip )?protocol|unknown_udp_port|no listener)|ip[46]-icmp-input\/unknown[_ ]type)/i,
    class: 'stray',
    meaning: "packets for VPP's own address have a protocol or port that it does not serve",
    cause: 'They are scans or late replies, or a tunnel exists only at its far end.',
  },
  {
    code: 'reflected',
    pattern: /^l2-fwd\/Reflection Drop$/,
    class: 'stray',
    meaning: 'frames are for a MAC that the bridge knows on the port that they came in by',
    cause:
      'A few are normal behind a switch that floods. Many mean a loop, or a MAC that two interfaces have.',
  },
  {
    code: 'not-for-vpp',
    pattern:
      /^(arp-[\w-]+\/|ip6-icmp-input\/(neighbor|router)[_ ]|(llc|snap|osi)-input\/|ethernet-input\/unknown ethernet type|l2-flood\/(L2 replication complete|BVI packet)|l2-fwd\/BVI packet|(lldp|lacp)-input\/.*disabled|[\w-]+\/(rpf_failure|Multicast RPF))/,
    class: 'stray',
    meaning: 'broadcasts and control traffic are not meant for this VPP',
    cause: 'This is normal on a shared segment. An ARP request from another subnet can mean a wrong prefix.',
  },
];

/** The reason for a counter that the table lacks. Its meaning is the counter's own name. */
const OTHER = { code: 'other', isSelective: true, cause: '' } as const;
const FILTER_WORDS = /den(y|ied)|policy|filter|classif/i;

/**
 * A control protocol drops each packet that it has read, and VPP counts that as a drop on the interface. A request for
 * another host's address is dropped as one of ARP's `replies_sent`.
 */
export const CONSUMED: DropReason = { code: 'consumed', class: 'filtered', meaning: '', cause: '' };
const CONSUMING_NODES =
  /^((arp|bfd|lldp|lacp|cdp|vrrp[46]|igmp|ikev2|dhcp6?|wg[46]?-input)[\w-]*\/|ip[46]-icmp-input\/.*(none|valid packets|_rx|received)$|ipsec[46]-tun-input\/nat[_ ]keepalive)/i;

/** These count packets that went on their way. VPP's own severity cannot tell, since it calls most of them errors. */
const NOT_DROPS = new RegExp(
  `/(${[
    'none|no ?error|ok|blackholed packets|(valid|good|permitted|checked) .*|.* good packets|packets|copies|completed',
    'rx|(post_)?rx_(post_)?pkts|.* pkts received|(hand-?off|do handoff|same worker)|enqueued|pkts_sent|dispatched',
    '.*(processed|(en|de)capsulated|transmitted|forwarded)|.*(hits|misses)( after chain walk)?|(no )?match(ed)?',
    'ACL permit packets|new sessions added|existing session packets|restart session timer|(in|out) default',
    'L2 \\w+( filter)? packets|L2 (mac moves|learn hit updates|UU fwd)|(timed out|total received) block',
    '.*(replies|response|advertisements|unreach|expire|problem|too_big|fragments?)[_ ](sent|received|rcvd|[rt]x)',
    '.*address[_ ]learned|.*(success|reassembled|successful reassemblies)|packet fragmented|resolved',
    'IPSec policy (match|protect|bypass)|nat[_ ]keepalive|pass through.*|Socket [RT]X|(local|remote) flow|(ip4 )?options( present)?',
    '.*(packets )?received|(SR:? .*|BIER input) packets|pkts_((en|de)cap|need_frag)|MPLS output packets needs fragmentation|tx|timer|Pkts w[/i].*|node-called|flow miss',
    '(\\w+_)?(rcvd|accepted|enqueued|ok)|enqueued_ooo|accept|create_session|connected|work-in-progress',
  ].join('|')})$`,
  'i',
);

const FAILURE_WORDS =
  /drop|fail|err|bad|invalid|exceed|too[_ ]|over(flow|run)|mismatch|malformed|unsupp|unknown|discard|disabled|\bfull/i;

export function isDropCounter(counter: string): boolean {
  return !NOT_DROPS.test(counter) || /\/neighbor solicitations sent$/.test(counter);
}

export function isConsumedCounter(counter: string): boolean {
  return !isDropCounter(counter) && CONSUMING_NODES.test(counter);
}

/** True if a counter's name alone says that it counts a failure. */
export function namesFailure(counter: string): boolean {
  return FAILURE_WORDS.test(counter.slice(counter.indexOf('/')));
}

export function reasonOf(counter: string): DropReason {
  const known = REASONS.find(({ pattern }) => pattern.test(counter));
  return (
    known ?? { ...OTHER, class: FILTER_WORDS.test(counter) ? 'filtered' : 'possible-loss', meaning: counter }
  );
}

export function isInTable({ code }: DropReason): boolean {
  return code !== OTHER.code;
}

/** The name of the interface that a counter belongs to, if it belongs to one. */
export function portOf(counter: string): string | undefined {
  return REASONS.find(({ pattern }) => pattern.test(counter))?.pattern.exec(counter)?.groups?.port;
}

/** Gives a counter's meaning, followed by VPP's own name for it. */
export function describeCounter(counter: string): string {
  const reason = reasonOf(counter);
  return isInTable(reason) && counter !== UNCLAIMED_DROPS ? `${reason.meaning} (${counter})` : reason.meaning;
}

export const DROP_REASONS: readonly DropReason[] = REASONS;
