import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { attributeDrops } from '../../../graph/drops/attribution.js';
import { DROP_REASONS, isDropCounter, reasonOf } from '../../../graph/drops/reasons.js';
import { readingOf } from '../../support/drops.js';

const [DENY, MAC, NAT, ARP] = [
  'acl-plugin-in-ip4-fa/ACL deny packets',
  'ethernet-input/l3 mac mismatch',
  'nat44-ed-in2out-slowpath/out of ports',
  'arp-reply/l3_dst_address_not_local',
];

const attributed = (counters: Record<string, number>, interfaces: Record<string, number>) =>
  attributeDrops(readingOf('vpp', counters, interfaces)).map(({ reason, count, interfaces }) =>
    [reason.code === 'other' ? reason.meaning : reason.code, count]
      .concat(interfaces.map((each) => `${each.id.replace('vpp-if-', '')}:${each.count}`))
      .join(' '),
  );

test.each<[string, Record<string, number>, Record<string, number>, string[]]>([
  [
    'the only reason is on every interface that drops',
    { [MAC]: 10 },
    { a: 4, b: 6 },
    ['wrong-mac 10 a:4 b:6'],
  ],
  [
    'a small loss is found beside many strays, by its equal count',
    { [ARP]: 200, [NAT]: 4 },
    { uplink: 200, pod: 4 },
    ['not-for-vpp 200 uplink:200', 'nat-exhausted 4 pod:4'],
  ],
  [
    'two reasons with equal counts on two interfaces cannot be told apart',
    { [MAC]: 4, [NAT]: 4 },
    { a: 4, b: 4 },
    ['wrong-mac 4', 'nat-exhausted 4'],
  ],
  [
    'two reasons on one interface are both there',
    { [MAC]: 4, [NAT]: 9 },
    { a: 13 },
    ['wrong-mac 4 a:4', 'nat-exhausted 9 a:9'],
  ],
  [
    'a drop that VPP books under the last counter that the packet met has no reason',
    {
      'acl-plugin-in-ip4-fa/ACL permit packets': 8,
      'ip4-udp-lookup/none': 4,
      'null-node/blackholed packets': 4,
    },
    { a: 4 },
    ['unroutable 4 a:4'],
  ],
  [
    'one packet between the reads of two counters is no reason of its own',
    { [MAC]: 4 },
    { a: 5 },
    ['wrong-mac 4 a:4'],
  ],
  [
    "a driver's counter is on its own interface, and claims none of the others' drops",
    { 'memif1/0-tx/no_free_slots': 50 },
    { a: 4 },
    ['tx-full 50 memif1_2f0:50', 'unroutable 4 a:4'],
  ],
  [
    'a failure that the table lacks keeps its name',
    { 'ip4-input/bad_length': 3 },
    { a: 3 },
    ['ip4-input/bad_length 3 a:3'],
  ],
  [
    'a counter with a neutral name is a reason if it accounts for the drops',
    { 'cnat-input/no backend': 3, 'cnat-input/lookups': 900 },
    { a: 3 },
    ['cnat-input/no backend 3 a:3'],
  ],
  [
    'what the host stack takes hides no drop',
    { 'udp4-input/enqueued': 5000 },
    { a: 900 },
    ['unroutable 900 a:900'],
  ],
  [
    'an ACL beside strays keeps all of its own drops',
    { [DENY]: 200, [ARP]: 80 },
    { a: 200, b: 80 },
    ['acl-denied 200 a:200', 'not-for-vpp 80 b:80'],
  ],
  [
    'what a control protocol has read is no loss',
    { 'bfd-udp4-input/none': 39, 'arp-reply/replies_sent': 4 },
    { a: 44 },
    ['consumed 43 a:43'],
  ],
  [
    'a counter with a neutral name is no reason while nothing is dropped',
    { 'cnat-input/lookups': 900 },
    {},
    [],
  ],
])('%s', (_name, counters, interfaces, expected) => {
  expect(attributed(counters, interfaces)).toEqual(expected);
});

test('ARP that an older release drops under no counter is no loss, beside a loss that is', () => {
  const reading = { ...readingOf('vpp', { [MAC]: 3 }, { a: 3, b: 5, c: 40 }), notIp: 8 };
  expect(attributeDrops(reading).map(({ reason, count }) => `${reason.code} ${count}`)).toEqual([
    'wrong-mac 3',
    'consumed 5',
    'unroutable 40',
  ]);
});

test('keepalives that WireGuard punts are no loss', () => {
  const reading = { ...readingOf('vpp', { 'ip4-udp-lookup/none': 6 }, { a: 6 }), punted: 6 };
  expect(attributeDrops(reading).map(({ reason }) => reason.code)).toEqual(['consumed']);
});

test.each([
  'af-packet-input/timed out block',
  'af-packet-input/total received block',
  'vxlan4-input/good packets decapsulated',
  'acl-plugin-in-ip4-fa/checked packets',
  'esp4-decrypt-tun/rx_pkts',
  'esp4-decrypt-tun/ESP pkts received',
  'l2-learn/L2 learn misses',
  'l3xc-input-ip4/no match',
  'arp-reply/replies_sent',
  'arp-reply/ARP replies sent',
  'ethernet-input/no error',
  'ip4-icmp-error/dest_unreach_sent',
])('%s counts no drop', (counter) => {
  expect(isDropCounter(counter)).toBe(false);
});

test.each([
  ['ip4-input/time_expired', 'ip4-input/ip4 ttl <= 1'],
  ['ip4-input/mtu_exceeded', 'ip4-input/ip4 MTU exceeded and DF set'],
  ['ip4-arp/request_sent', 'ip4-arp/ARP requests sent'],
  ['ip6-glean/request_sent', 'ip6-glean/neighbor solicitations sent'],
  ['esp4-decrypt-tun/decryption_failed', 'esp4-decrypt-tun/ESP decryption failed'],
  ['memif-input/buffer_alloc', 'memif-input/buffer allocation failed'],
])('%s has the same reason under its older name', (now, older) => {
  expect([isDropCounter(older), reasonOf(older)]).toEqual([true, reasonOf(now)]);
});

test('the manual lists every reason, with its class', () => {
  const manual = readFileSync(new URL('../../../docs/drops.md', import.meta.url), 'utf8');
  const listed = [...manual.matchAll(/^\| `([\w-]+)` +\| `([\w-]+)` +\|/gm)].map(
    ([, code, kind]) => `${code} ${kind}`,
  );
  expect(listed).toEqual([
    ...DROP_REASONS.map((each) => `${each.code} ${each.class}`),
    'other possible-loss',
  ]);
});
