import { expect, test } from '@jest/globals';
import { CHECKOUT } from '../support/box.js';
import { END, routedNamespaces, TO_A, TO_B } from './kernel-network.js';

const PROTOCOLS = { icmp: 1, tcp: 6, udp: 17 };
const [SOURCE_PORT, PORT] = [40000, 8080];
const ADDRESSES = {
  4: { a: '10.1.0.2', r: '10.1.0.1', b: '10.2.0.2' },
  6: { a: 'fd01::2', r: 'fd01::1', b: 'fd02::2' },
};

/** Prints, for each of ICMP, TCP and UDP, whether an exchange between two namespaces works. */
const EXCHANGE = `
import ctypes, os, socket, subprocess, sys
near, far, address = sys.argv[1:]
family = socket.AF_INET6 if ':' in address else socket.AF_INET
def enter(name): assert ctypes.CDLL(None).setns(os.open('/run/netns/' + name, os.O_RDONLY), 0) == 0
def bound(name, kind, port):
    enter(name)
    made = socket.socket(family, kind)
    made.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    made.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, bytes([1, 0, 0, 0, 0, 0, 0, 0]))
    made.settimeout(0.15)
    made.bind(('', port))
    return made
def tcp():
    with bound(far, socket.SOCK_STREAM, ${PORT}) as server, bound(near, socket.SOCK_STREAM, ${SOURCE_PORT}) as client:
        server.listen()
        client.connect((address, ${PORT}))
def udp():
    with bound(far, socket.SOCK_DGRAM, ${PORT}) as server, bound(near, socket.SOCK_DGRAM, ${SOURCE_PORT}) as client:
        client.sendto(b'?', (address, ${PORT}))
        server.sendto(*server.recvfrom(1))
        client.recv(1)
def icmp():
    enter(near)
    subprocess.run(['ping', '-c1', '-W0.15', address], capture_output=True, check=True)
for exchange in icmp, tcp, udp:
    try: exchange(); print(exchange.__name__)
    except (OSError, subprocess.CalledProcessError): pass
`;

/** Deletes every tracked connection of the namespace, so that the next packet is new. */
const FLUSH_CONNTRACK = `python3 -c "import socket, struct; socket.socket(16, 3, 12).send(struct.pack('IHHIII', 20, 0x102, 1, 0, 0, 0))"`;

async function firewalledRouter() {
  const network = await routedNamespaces();
  const { host, ask, sh } = network;
  // Fixed neighbours keep a firewall that drops neighbour discovery from deciding the outcome.
  for (const [end, n] of [
    ['a', 1],
    ['b', 2],
  ] as const) {
    const mac = sh(end, 'cat /sys/class/net/eth0/address').trim();
    sh('r', `for ip in 10.${n}.0.2 fd0${n}::2; do ip neigh replace $ip dev to-${end} lladdr ${mac}; done`);
    sh(
      end,
      `for ip in 10.${n}.0.1 fd0${n}::1; do ip neigh replace $ip dev eth0 lladdr 02:00:00:00:0${n}:01; done`,
    );
  }
  return {
    ...network,
    /** Asks about a packet from `a` to the router itself. */
    askInput: (fields = {}) =>
      ask('r', {
        kind: 'firewall',
        inIndex: TO_A,
        source: '10.1.0.2',
        destination: '10.1.0.1',
        protocol: 1,
        isReply: false,
        ...fields,
      }),
    /** Returns the protocols that work from `a` to `far`, as the router's agent says and as real packets find. */
    compare(family: 4 | 6, far: 'r' | 'b') {
      const [source, destination] = [ADDRESSES[family].a, ADDRESSES[family][far]];
      const onward = far === 'b' ? TO_B : undefined;
      const said = Object.entries(PROTOCOLS).flatMap(([name, protocol]) => {
        const actions = [
          ask('r', {
            kind: 'firewall',
            inIndex: TO_A,
            outIndex: onward,
            source,
            destination,
            protocol,
            sourcePort: SOURCE_PORT,
            port: PORT,
            isReply: false,
          }),
          ask('r', {
            kind: 'firewall',
            inIndex: onward,
            outIndex: TO_A,
            source: destination,
            destination: source,
            protocol,
            sourcePort: PORT,
            port: SOURCE_PORT,
            isReply: true,
          }),
        ].map((reply) => (reply.kind === 'firewall' ? reply.action : JSON.stringify(reply)));
        if (actions.includes('drop')) return [];
        return actions.every((action) => action === 'accept' || action === 'none')
          ? name
          : `${name}: ${actions.join()}`;
      });
      sh('r', FLUSH_CONNTRACK);
      const { stdout, stderr } = host.run(['python3', '-c', EXCHANGE, 'a', far, destination]);
      return { said: said.join(' '), real: `${stdout.trim().replaceAll('\n', ' ')}${stderr}` };
    },
  };
}

/** Each case has the far end, the rules, and the protocols that then work. A and B stand for the ends' subnets. */
const IPTABLES: ['r' | 'b', string, string][] = [
  ['r', '-P INPUT DROP', ''],
  ['b', '-P INPUT DROP; -P OUTPUT DROP', 'icmp tcp udp'],
  [
    'r',
    '-P INPUT DROP; -A INPUT -p $ICMP --$ICMP-type echo-request -m comment --comment hello -j ACCEPT',
    'icmp',
  ],
  [
    'r',
    '-A OUTPUT -p $ICMP ! --$ICMP-type echo-request -j DROP; -A INPUT -p udp ! --dport 1:8079 -j REJECT',
    'tcp',
  ],
  ['b', '-P FORWARD DROP; -A FORWARD -s $A -d $B -j ACCEPT', ''],
  [
    'b',
    '-P FORWARD DROP; -A FORWARD -m conntrack --ctstate RELATED,ESTABLISHED -j ACCEPT; -A FORWARD -i to-a -o to+ ! -p udp -j ACCEPT',
    'icmp tcp',
  ],
  [
    'b',
    '-A FORWARD -p tcp ! --syn -m state --state NEW -j DROP; -A FORWARD -p udp -m conntrack ! --ctstate NEW -j DROP',
    'icmp tcp',
  ],
  [
    'b',
    '-A FORWARD ! -i to-a -p tcp --sport 8080 -j DROP; -A FORWARD -o to -j DROP; -A FORWARD ! -s $A ! -d $A -j DROP',
    'icmp udp',
  ],
  [
    'r',
    '-A INPUT -p tcp -m multiport --dports 22,8000:8100 -j DROP; -A INPUT -p udp -m multiport ! --ports 1:9,40000 -j DROP',
    'icmp udp',
  ],
  [
    'r',
    '-N ONE; -N TWO; -A INPUT; -A INPUT -j ONE; -A INPUT -p udp -j DROP; -A ONE -p tcp -g TWO; -A ONE -p udp -j RETURN; -A ONE -j DROP; -A TWO -j LOG',
    'tcp',
  ],
  [
    'b',
    '-t raw -A PREROUTING -p udp -j DROP; -t mangle -A POSTROUTING -o to-b -p tcp -j DROP; -A FORWARD -j ACCEPT',
    'icmp',
  ],
  [
    'r',
    '-A INPUT -m limit --limit 1/s -j ACCEPT; -A INPUT -p tcp -m addrtype --dst-type LOCAL -j ACCEPT; -t mangle -A INPUT -p udp -m addrtype --dst-type LOCAL -j DROP',
    'icmp tcp',
  ],
];

test.each([
  ['iptables-nft', 4],
  ['ip6tables-nft', 6],
  ['iptables-legacy', 4],
  ['ip6tables-legacy', 6],
] as const)(
  'the rules of %s are judged as real packets find them',
  async (program, family) => {
    const { sh, compare } = await firewalledRouter();
    const names =
      family === 4 ? 'ICMP=icmp A=10.1.0.0/23 B=10.2.0.0/24' : 'ICMP=icmpv6 A=fd01::/61 B=fd02::/64';
    for (const [far, rules, working] of IPTABLES) {
      sh(
        'r',
        `${names}; printf '*%s\\nCOMMIT\\n' raw mangle filter | ${program}-restore
      for chain in INPUT FORWARD OUTPUT; do ${program} -P $chain ACCEPT; done
      ${rules.replace(/(^|; )/g, `$1${program} `)}`,
      );
      expect({ rules, ...compare(family, far) }).toEqual({ rules, said: working, real: working });
    }
  },
  180_000,
);

const hooked = (hook: string, rules: string, priority = 0, name = hook) =>
  `chain ${name}_chain { type filter hook ${hook} priority ${priority}; ${rules}; };`;
const inet = (...parts: string[]) => `table inet t { ${parts.join(' ')} }`;

const NFTABLES: ['r' | 'b', string, string][] = [
  [
    'r',
    inet(
      hooked(
        'input',
        'policy drop; iif lo accept; ct state vmap { established : accept, invalid : drop }; tcp dport { 22, 8080 } counter accept',
      ),
    ),
    'tcp',
  ],
  [
    'r',
    inet(
      hooked(
        'input',
        'policy drop; icmp type echo-request accept; icmpv6 type { echo-request, nd-neighbor-solicit } accept; udp dport 8000-8080 accept',
      ),
    ),
    'icmp udp',
  ],
  [
    'b',
    inet(
      hooked(
        'forward',
        'tcp dport { 1-8079, 8081-65535 } accept; udp dport != { 1-100, 8000-8080 } accept; th dport > 8079 meta l4proto { tcp, udp } iifname "to-a" reject',
      ),
    ),
    'icmp',
  ],
  [
    'b',
    inet(
      hooked('forward', 'accept', -1, 'early'),
      hooked('forward', 'meta l4proto tcp oif "to-b" drop; udp sport < 8080 drop', 5),
    ),
    'icmp udp',
  ],
  [
    'b',
    inet(
      'set v4 { type ipv4_addr; flags interval; elements = { 10.0.0.0/16, 10.1.0.0/16 }; }; set v6 { type ipv6_addr; flags interval; elements = { fd01::/64 }; };',
      hooked(
        'forward',
        'policy drop; ct state established accept; ip saddr @v4 meta l4proto udp accept; ip6 saddr @v6 meta l4proto udp accept',
      ),
    ),
    'udp',
  ],
  [
    'r',
    inet(
      'chain zone { meta l4proto . th dport { tcp . 8080, udp . 53 } accept; };',
      hooked(
        'input',
        'iifname vmap { "to-a" : jump zone, "to-b" : accept }; meta l4proto vmap { udp : continue, * : drop } counter',
      ),
    ),
    'tcp udp',
  ],
  ['r', `table inet t { flags dormant; ${hooked('input', 'policy drop')} }`, 'icmp tcp udp'],
  [
    'b',
    `table netdev t { ${hooked('ingress device to-a', 'udp dport 8080 drop', 0, 'a')} ${hooked('egress device to-a', 'tcp flags & (syn | ack) == syn | ack drop', 0, 'b')} ${hooked('ingress device lo', 'drop', 0, 'c')} }`,
    'icmp',
  ],
];

test.each([4, 6] as const)(
  'the rules of nft are judged as real packets of IPv%d find them',
  async (family) => {
    const { sh, compare } = await firewalledRouter();
    for (const [far, rules, working] of NFTABLES) {
      sh('r', `nft flush ruleset; nft '${rules}'`);
      expect({ rules, ...compare(family, far) }).toEqual({ rules, said: working, real: working });
    }
  },
  180_000,
);

test('asking creates no table, and empty chains that accept are no firewall', async () => {
  const { sh, askInput } = await firewalledRouter();
  const none = { kind: 'firewall', action: 'none' };
  expect([askInput(), askInput({ source: 'fd01::2', destination: 'fd01::1' })]).toEqual([none, none]);
  expect(sh('r', 'cat /proc/net/ip*_tables_names; nft list ruleset')).toBe('');
  sh(
    'r',
    'iptables-legacy -L; iptables-nft -P INPUT ACCEPT; iptables-nft -P FORWARD DROP; ip6tables-nft -P INPUT DROP',
  );
  expect(askInput()).toEqual(none);
});

test.each([
  ['iptables-nft', 'table'],
  ['iptables-legacy', 'legacy table'],
])('a verdict on %s names the rule or policy, and a doubt is never an accept', async (program, table) => {
  const { sh, askInput } = await firewalledRouter();
  const after = (rule: string, fields = {}) => {
    sh('r', `${program} ${rule}`);
    const reply = askInput(fields);
    return reply.kind === 'firewall' ? `${reply.action}: ${reply.reason}` : reply;
  };
  const input = `chain INPUT in ${table} filter`;
  expect(after('-P INPUT DROP')).toBe(`drop: the policy of ${input} is drop`);
  expect(after('-A INPUT -m mark --mark 1 -j DROP')).toBe(`drop: the policy of ${input} is drop`);
  expect(after('-R INPUT 1 -p tcp --dport 22 -j ACCEPT', { protocol: undefined })).toBe(
    `unknown: the policy of ${input} is drop, and rule 1 of ${input} may or may not accept it`,
  );
  expect(after('-A INPUT -m conntrack --ctstate NEW -j ACCEPT')).toBe('accept: undefined');
  expect(after('-t raw -A PREROUTING -j NOTRACK')).toMatch(/^unknown/);
  sh('r', `${program} -t raw -F`);
  expect(after('-I INPUT -s 10.1.0.0/24 -j REJECT')).toBe(`drop: rule 1 of ${input} matches it`);
  expect(after('-L -n', { source: undefined })).toBe(`unknown: rule 1 of ${input} may match it`);
  expect(after('-I INPUT -j NFQUEUE')).toBe(
    `unknown: rule 1 of ${input} may do something that is not modelled`,
  );
  sh('r', `${program} -F; ${program} -P INPUT ACCEPT`);
  const redirect = '-t nat -A PREROUTING -d 10.1.0.1 -j DNAT --to 10.2.0.2';
  expect(after(redirect)).toBe(`translate: rule 1 of chain PREROUTING in ${table} nat matches it`);
  expect(askInput({ isReply: true })).toEqual({ kind: 'firewall', action: 'none' });
});

test("a bridge's chains count for the packets of its own address", async () => {
  const { sh, ask, pings } = await firewalledRouter();
  sh('a', `nft 'table bridge t { ${hooked('output', 'ip daddr 10.1.0.1 drop')} }'`);
  const sent = (outIndex: number) =>
    ask('a', { kind: 'firewall', outIndex, destination: '10.1.0.1', isReply: false });
  expect([sent(END), pings('a', '10.1.0.1')]).toMatchObject([{ action: 'none' }, true]);
  sh(
    'a',
    'ip link add br0 index 20 up type bridge; ip link set eth0 master br0; ip addr flush eth0; ip addr add 10.1.0.2/24 dev br0',
  );
  expect([sent(20), pings('a', '10.1.0.1')]).toMatchObject([{ action: 'drop' }, false]);
});

test.each([
  ['', true],
  ['iptables-nft -P FORWARD DROP', false],
  ['iptables-legacy -P FORWARD DROP; iptables-legacy -A FORWARD -i br0 -o br0 -j ACCEPT', true],
  ['iptables-nft -P FORWARD DROP; echo 0 >/proc/sys/net/bridge/bridge-nf-call-iptables', true],
  [`nft 'table bridge t { ${hooked('forward', 'iifname to-a oifname to-b drop')} }'`, false],
  [
    `nft 'table bridge t { ${hooked('forward', 'iifname br0 drop')} ${hooked('input', 'ip protocol icmp drop')} }'`,
    true,
  ],
])('a frame that a bridge switches is judged as a ping finds it, after: %s', async (rules, works) => {
  const { sh, ask, pings } = await routedNamespaces();
  sh('b', 'ip addr add 10.1.0.3/24 dev eth0');
  sh(
    'r',
    `ip link add br0 index 20 up type bridge
    for port in to-a to-b; do ip addr flush $port; ip link set $port master br0; done
    ip netns exec a ping -c1 -w10 10.1.0.3
    ${rules}`,
  );
  const links = { inIndex: TO_A, outIndex: TO_B, bridgeIndex: 20 };
  const packet = { source: '10.1.0.2', destination: '10.1.0.3', protocol: 1, isReply: false };
  expect([ask('r', { kind: 'firewall', ...links, ...packet }), pings('a', '10.1.0.3')]).toMatchObject([
    { action: works ? expect.stringMatching(/accept|none/) : 'drop' },
    works,
  ]);
});

test.each([
  ['ip6tables-legacy', 'NEW,ESTABLISHED', false],
  ['ip6tables-nft', 'NEW,ESTABLISHED', false],
  ['ip6tables-legacy', 'NEW,UNTRACKED', true],
  ['ip6tables-nft', 'NEW,UNTRACKED', true],
])('to %s neighbour discovery is untracked, with a rule for %s', async (program, states, works) => {
  const { sh, ask, pings } = await routedNamespaces();
  sh('r', `${program} -P INPUT DROP; ${program} -A INPUT -m conntrack --ctstate ${states} -j ACCEPT`);
  for (const namespace of ['a', 'r']) sh(namespace, 'ip -6 neighbour flush all');
  const packet = { source: 'fd01::2', destination: 'ff02::1:ff00:1', protocol: 58, icmpType: 135 };
  expect([
    ask('r', { kind: 'firewall', inIndex: TO_A, ...packet, isReply: false }),
    pings('a', 'fd01::1'),
  ]).toMatchObject([{ action: works ? 'accept' : 'drop' }, works]);
});

test('a ruleset that is too large gives no verdict, but its unreached chains are not read', async () => {
  const { sh, askInput } = await firewalledRouter();
  sh(
    'r',
    `{ echo '*filter'; echo ':BIG -'; yes -- '-A BIG -m comment --comment ${'x'.repeat(200)} -m mark --mark 1 -m limit -m conntrack --ctstate NEW' | head -20000; echo COMMIT; } | iptables-nft-restore
    iptables-nft -A INPUT -p tcp -j BIG`,
  );
  expect(askInput()).toEqual({ kind: 'firewall', action: 'accept' });
  expect(askInput({ protocol: 6 })).toEqual({
    kind: 'firewall',
    action: 'unknown',
    reason: expect.stringMatching(/more than .* to read/),
  });
});

test('without CAP_NET_ADMIN the reply says what is missing', async () => {
  const { host } = await firewalledRouter();
  const script = `
    const { answerFromStack } = await import('${CHECKOUT}dist/probes/linux/answers.js');
    const { NetlinkSocket } = await import('${CHECKOUT}dist/probes/linux/netlink-socket.js');
    const question = { kind: 'firewall', inIndex: 1, destination: '127.0.0.1', isReply: false };
    console.log(JSON.stringify(answerFromStack({ requests: new NetlinkSocket(), inside: (act) => act() }, question)));`;
  const withOnly = (capabilities: string) =>
    JSON.parse(
      host.run([
        'setpriv',
        `--bounding-set=-all,${capabilities}`,
        process.execPath,
        '--input-type=module',
        '-e',
        script,
      ]).stdout,
    );
  host.sh('iptables-legacy -P INPUT DROP');
  expect(withOnly('+dac_override')).toEqual({
    kind: 'unknown',
    reason: expect.stringContaining('CAP_NET_ADMIN'),
  });
  expect(withOnly('+dac_override,+net_admin')).toMatchObject({ action: 'drop' });
});
