import { expect, test } from '@jest/globals';
import { Box } from '../support/box.js';
import { watch } from '../support/seeds.js';
import { execute, PATIENCE } from './busy-vpp.js';
import { startVpp } from './real-vpp.js';

const [LOOP0, LOOP1, LOOP2] = [1, 2, 3];

/** Each case has its commands, the address that is looked up, and the answer. */
const CASES: Record<string, [string[], string, object]> = {
  'a route that drops': [['ip route add 10.10.0.0/24 via drop'], '10.10.0.1', { action: 'drop' }],
  'a recursive route': [
    ['ip route add 10.11.0.0/24 via 10.1.0.2'],
    '10.11.0.1',
    { action: 'forward', ifIndex: LOOP0, gateway: '10.1.0.2', ways: 1, reversePath: [LOOP0] },
  ],
  'two recursive paths': [
    ['ip route add 10.12.0.0/24 via 10.1.0.2', 'ip route add 10.12.0.0/24 via 10.2.0.2'],
    '10.12.0.1',
    { ifIndex: LOOP0, ways: 2, others: [{ ifIndex: LOOP1, gateway: '10.2.0.2' }] },
  ],
  'an unresolved path and its backup': [
    ['ip route add 10.13.0.0/24 via 10.99.0.1', 'ip route add 10.13.0.0/24 via 10.2.0.2 loop1 preference 5'],
    '10.13.0.1',
    { action: 'forward', ifIndex: LOOP1, ways: 1 },
  ],
  'a backup that is not used': [
    [
      'ip route add 10.14.0.0/24 via 10.1.0.2 loop0',
      'ip route add 10.14.0.0/24 via 10.2.0.2 loop1 preference 5',
    ],
    '10.14.0.1',
    { ifIndex: LOOP0, ways: 1, reversePath: [LOOP0, LOOP1] },
  ],
  'a next hop that lacks the host route that is demanded': [
    ['ip route add 10.15.0.0/24 via 10.11.0.9 resolve-via-host'],
    '10.15.0.1',
    { action: 'drop', gateway: '10.11.0.9', isConstrained: true },
  ],
  'a look-up in another table': [
    ['ip route add 10.3.0.0/25 via ip4-lookup-in-table 7'],
    '10.3.0.9',
    { action: 'forward', ifIndex: LOOP2, table: 7, reversePath: [] },
  ],
  "a neighbour of another table's interface": [
    ['ip route add 10.3.0.0/24 via loop2', 'set ip neighbor loop2 10.3.0.200 02:00:00:00:00:01'],
    '10.3.0.200',
    { action: 'forward', ifIndex: LOOP2 },
  ],
  'a neighbour whose address is routed elsewhere': [
    ['set ip neighbor loop1 10.11.0.5 02:00:00:00:00:02'],
    '10.11.0.5',
    { action: 'forward', ifIndex: LOOP0, gateway: '10.1.0.2' },
  ],
};

test('a look-up gives the paths that VPP forwards by', async () => {
  const vpp = await startVpp(await (await Box.host('host')).container('router', {}));
  execute(vpp, [
    'ip table add 7',
    ...[0, 1, 2].flatMap((n) => [
      'create loopback interface',
      `set interface state loop${n} up`,
      `set interface ip table loop${n} ${n === 2 ? 7 : 0}`,
      `set interface ip address loop${n} 10.${n + 1}.0.1/24`,
    ]),
    ...Object.values(CASES).flatMap(([commands]) => commands),
  ]);
  const seen = watch({ vpp: vpp.apiSocket }, PATIENCE);
  await seen.shows('vpp:loop2', { VrfID: 7 });
  for (const [name, [, address, expected]] of Object.entries(CASES)) {
    const answer = await seen.agent.rpc.answer({ kind: 'route', owner: 'vpp-vpp', table: 0, address });
    expect([name, answer]).toMatchObject([name, expected]);
  }
}, 120_000);
