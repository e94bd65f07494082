import { describe, expect, test } from '@jest/globals';
import { Subject } from 'rxjs';
import type { Release } from '../../../probes/simulator/index.js';
import { configureForwarding, configureReference, PRETEND_HOST } from '../../support/reference-vpp.js';
import { NO_POLLS, QUICK, simulatedVpp, watch } from '../../support/seeds.js';
import { eventually } from '../../support/wait.js';

const memif = (id: number, socket = '/run/a.sock') => ({ kind: 'memif', socket, id, master: true }) as const;

describe('interface events', () => {
  test('show a new, changed or deleted interface with no poll', async () => {
    const { vpp } = await simulatedVpp();
    const seen = watch({ vpp: vpp.socketPath }, { timing: NO_POLLS });
    await seen.looks(1);
    vpp.state.add('m', memif(1));
    await seen.shows('vpp:m', { State: 'DOWN', AdminState: 'UP', VPP: { ID: 1, LinkUpDown: false } });
    vpp.state.set('m', { carrier: true });
    await seen.shows('vpp:m', { State: 'UP', VPP: { LinkUpDown: true } });
    vpp.state.remove('m');
    await seen.lacks('vpp:m');
  });

  test('by the thousand become one dump of each kind', async () => {
    const { vpp, requests } = await simulatedVpp();
    const seen = watch(
      { vpp: vpp.socketPath },
      { timing: { ...NO_POLLS, quietMs: 300, longestBurstMs: 30_000 } },
    );
    await seen.looks(1);
    requests.length = 0;
    for (let id = 0; id < 1000; id++) vpp.state.add(`m${id}`, memif(id));
    await seen.looks(1);
    expect(seen.pictures().at(-1)).toHaveLength(1002);
    expect(requests.filter((name) => name === 'memif_dump')).toHaveLength(1);
    expect(requests.filter((name) => name !== 'control_ping').length).toBeLessThan(12);
  });

  test("still flow on 19.08, which refuses a second client's subscription", async () => {
    const { vpp } = await simulatedVpp({ release: '19.08' });
    await watch({ vpp: vpp.socketPath }).looks(1);
    const seen = watch({ vpp: vpp.socketPath }, { timing: NO_POLLS });
    await seen.looks(1);
    vpp.state.add('m', memif(1));
    await seen.shows('vpp:m', { Type: 'memif' });
    expect(seen.logger.warnings).toEqual([]);
  });
});

test.each<Release>(['19.08', '22.02', '26.06'])(
  'what raises no event shows at the next poll, on %s',
  async (release) => {
    const { vpp } = await simulatedVpp({ release });
    configureReference(vpp);
    const seen = watch({ vpp: vpp.socketPath });
    await seen.looks(1);
    vpp.state.set('tap1', {
      addresses: ['10.0.0.1/8', 'fd00::1/64'],
      vrf: 3,
      tag: '',
      mtu: 1300,
      xconnect: 'loop0',
    });
    vpp.state.set('loop0', { addresses: [] });
    await seen.looks(2);
    expect(seen.metadata('vpp:tap1')).toMatchObject({
      IPV4: ['10.0.0.1/8'],
      IPV6: ['fd00::1/64'],
      VrfID: 3,
      MTU: 1300,
    });
    expect([seen.metadata('vpp:tap1')!.Tag, seen.metadata('vpp:loop0')!.IPV4]).toEqual([
      undefined,
      undefined,
    ]);
    expect(seen.graph.snapshot().Edges.map(({ ID }) => ID)).toContainEqual(
      expect.stringMatching(/^l2xc.*tap1--.*loop0$/),
    );

    vpp.state.set('memif2/3', { vrf: 9 });
    vpp.state.set('vxlan_tunnel1', { bond: 'BondEthernet0' });
    vpp.state.bridgeTags.set(10, 'tenants');
    await seen.shows('vpp:memif2/3', { VrfID: 9 });
    await seen.shows('vpp:BondEthernet0', { VPP: { Members: 2 } });
    await seen.shows('vpp:tenants', { Type: 'bridgedomain' });
  },
);

test.each<[Release, string[]]>([
  ['19.08', ['control_ping', 'sw_interface_dump', 'bridge_domain_dump']],
  ['22.02', ['control_ping']],
  [
    '26.06',
    ['control_ping', 'sw_interface_dump', 'bridge_domain_dump', 'show interface address', 'show l3xc'],
  ],
])(
  'an idle poll of %s sends at most three messages that stop the workers, however many interfaces there are',
  async (release, harmless) => {
    const { vpp } = await simulatedVpp({ release, hasAcls: true });
    configureReference(vpp);
    if (release !== '19.08') configureForwarding(vpp);
    vpp.state.workers = 1;
    for (let id = 10; id < 110; id++)
      vpp.state.add(`m${id}`, memif(id), { addresses: id % 2 ? [`10.0.0.${id}/32`] : [] });
    const seen = watch(
      { vpp: vpp.socketPath },
      { timing: { ...QUICK, pollMs: 1 }, hostContext: PRETEND_HOST },
    );
    await seen.looks(2);
    const polls: string[][] = [];
    vpp.requests.subscribe((request) => {
      if (request.message === 'sw_interface_dump') polls.push([]);
      polls.at(-1)?.push(request.has('cmd') ? request.text('cmd') : request.message);
    });
    await seen.looks(60);
    expect(polls.length).toBeGreaterThan(55);
    for (const poll of polls.slice(0, -1)) {
      if (release !== '19.08') expect(poll.join()).toContain('show interface address');
      expect(poll.filter((name) => !harmless.includes(name)).length).toBeLessThanOrEqual(3);
    }
  },
);

test('a new interface inherits nothing from the one whose index and name it took', async () => {
  const { vpp } = await simulatedVpp({ release: '19.08' });
  vpp.state.add(
    't',
    { kind: 'vxlan', source: '10.0.0.1', destination: '10.0.0.2', vni: 1 },
    { addresses: ['10.1.0.1/24'] },
  );
  const seen = watch({ vpp: vpp.socketPath }, { timing: NO_POLLS });
  await seen.shows('vpp:t', { IfIndex: 1, Tunnel: { VNI: 1 } });
  vpp.state.remove('t');
  vpp.state.add('t', { kind: 'vxlan', source: '10.0.0.1', destination: '10.0.0.2', vni: 2 });
  await seen.shows('vpp:t', { IfIndex: 1, Tunnel: { VNI: 2 } });
  expect(seen.metadata('vpp:t')!.IPV4).toBeUndefined();
});

test('the type comes from the dumps, whatever the name suggests', async () => {
  const { vpp } = await simulatedVpp({ release: '19.08' });
  vpp.state.add('tap0', memif(0));
  vpp.state.add('memif0/0', { kind: 'tap', id: 0, hostIfName: 'x' });
  const seen = watch({ vpp: vpp.socketPath });
  await seen.shows('vpp:tap0', { Type: 'memif' });
  await seen.shows('vpp:memif0/0', { Type: 'tap' });
});

test('names and tags are arbitrary bytes, and their interfaces are still followed', async () => {
  const { vpp } = await simulatedVpp();
  const names = [
    '\\xff',
    '\\xfe',
    'two\nlines (up):',
    '__proto__',
    `${'n'.repeat(63)}1`,
    `${'n'.repeat(63)}2`,
  ];
  for (const name of names) vpp.state.add(name, { kind: 'loopback' }, { tag: '\\x80\u001b[2J' });
  const seen = watch({ vpp: vpp.socketPath });
  await seen.looks(1);
  for (const [n, name] of names.entries()) vpp.state.set(name, { addresses: [`10.0.0.${n}/32`] });
  await eventually(() => {
    const loopbacks = seen.graph
      .find('Type', 'loopback')
      .map(({ Metadata }) => [Metadata.IfIndex, Metadata.Name, Metadata.Tag, Metadata.IPV4]);
    expect(loopbacks.sort()).toEqual(
      names.map((name, n) => [n + 1, name.slice(0, 63), '\\x80\u001b[2J', [`10.0.0.${n}/32`]]),
    );
  });
});

describe('evidence from the host', () => {
  test("each tap gets its own descriptor's link, though `show tap` numbers interfaces in its own way", async () => {
    const { vpp } = await simulatedVpp();
    vpp.state.add('loop0', { kind: 'loopback' });
    vpp.state.add('loop0.1', { kind: 'sub', parent: 'loop0', vlan: 1 });
    for (const id of [3, 4]) vpp.state.add(`tap${id}`, { kind: 'tap', id, hostIfName: 'nsm0' });
    const seen = watch(
      { vpp: vpp.socketPath },
      {
        hostContext: { ...PRETEND_HOST, heldLink: (descriptor) => ({ name: `fd${descriptor}`, netns: 1 }) },
      },
    );
    await seen.shows('vpp:tap3', { Evidence: { LinkName: 'fd17' } });
    await seen.shows('vpp:tap4', { Evidence: { LinkName: 'fd18' } });
  });

  test("a tap's evidence is withdrawn as soon as its link moves, without waiting for VPP", async () => {
    const { vpp } = await simulatedVpp();
    vpp.state.add('tap1', { kind: 'tap', id: 1, hostIfName: 'nsm0' });
    const changes = new Subject<'linux-links'>();
    let name = 'nsm0';
    const hostContext = { ...PRETEND_HOST, heldLink: () => ({ name, netns: 1 }) };
    const seen = watch({ vpp: vpp.socketPath }, { timing: NO_POLLS, hostContext, target: { changes } });
    await seen.shows('vpp:tap1', { Evidence: { LinkName: 'nsm0' } });
    name = 'data0';
    changes.next('linux-links');
    expect(seen.metadata('vpp:tap1')!.Evidence).toEqual({
      LinkLost: true,
      Withdrawn: true,
      FormerLink: 'ns1-if-nsm0',
    });
    await seen.shows('vpp:tap1', { Evidence: { LinkName: 'data0' } });
  });

  test.each<[string, number[], Record<string, number>, unknown[]]>([
    ['keep their names', [4, 5], { a: 4, b: 5 }, [4, 5]],
    ['include one that was renamed, and replaced', [4, 5], { a: 9, b: 5 }, [4, 5]],
    ['include one that was deleted, and made anew', [-1, 5], { a: 9, b: 5 }, [-1, 5]],
    ['were both renamed', [4, 5], {}, ['lost', 'lost']],
  ])(
    'af_packet interfaces get the links that they are bound to, when those %s',
    async (_case, bound, indexes, expected) => {
      const { vpp } = await simulatedVpp();
      for (const name of ['a', 'b']) vpp.state.add(name, { kind: 'af_packet', hostIfName: name });
      const packetBindings = () => ({ bound: new Set(bound), indexOfName: new Map(Object.entries(indexes)) });
      const seen = watch({ vpp: vpp.socketPath }, { hostContext: { ...PRETEND_HOST, packetBindings } });
      await seen.looks(1);
      expect(['a', 'b'].map((name) => seen.metadata(`vpp:${name}`)!.Evidence)).toEqual(
        expected.map((index) => ({
          Netns: 'ns1',
          ...(index === 'lost' ? { LinkLost: true } : { LinkIndex: index }),
        })),
      );
    },
  );

  test.each([
    ['unix:/run/a.sock', ['/run/a.sock']],
    ['abstract:vpp/memif-eth0', ['abstract ns1 vpp/memif-eth0']],
    ['abstract:vpp/memif-eth0,netns_name=pod', ['abstract ns2 vpp/memif-eth0']],
    ['abstract:x,netns_pid=7', ['abstract ns3 x']],
    ['@netns:pod@vpp/memif', ['abstract ns2 vpp/memif']],
    ['@plain', ['abstract ns1 plain']],
    ['abstract:x,netns_name=unknown', undefined],
    [`/${'long'.repeat(30)}.sock`, undefined],
  ])('the memif socket %s has the keys %j', async (socket, keys) => {
    const { vpp } = await simulatedVpp();
    vpp.state.add('m', memif(0, socket));
    const namespace = (reference: string) => ({ pod: 2, 'pid:7': 3 })[reference];
    const seen = watch({ vpp: vpp.socketPath }, { hostContext: { ...PRETEND_HOST, namespace } });
    await seen.looks(1);
    expect(seen.metadata('vpp:m')!.Evidence).toEqual(keys && { SocketKeys: keys });
  });

  test("a deleted tap is not shown in the namespace that has taken its namespace's inode", async () => {
    const { vpp } = await simulatedVpp();
    vpp.state.add('tap1', { kind: 'tap', id: 1, hostIfName: 'nsm0' });
    const changes = new Subject<'linux-links' | 'namespaces'>();
    let namespace = 'old';
    const hostContext = { ...PRETEND_HOST, namespaceId: () => namespace };
    const seen = watch({ vpp: vpp.socketPath }, { timing: NO_POLLS, hostContext, target: { changes } });
    await seen.shows('vpp:tap1', { Evidence: { LinkNetns: 'old' } });
    vpp.state.remove('tap1');
    changes.next('linux-links');
    namespace = 'new';
    changes.next('namespaces');
    await seen.lacks('vpp:tap1');
    expect(JSON.stringify(seen.pictures())).not.toContain('"new"');
  });

  test('a slave that is down forgets a namespace that its reference no longer leads to', async () => {
    const { vpp } = await simulatedVpp();
    vpp.state.add('s', { ...memif(0, 'abstract:x,netns_name=pod'), master: false }, { carrier: true });
    let inode: number | undefined = 2;
    const seen = watch({ vpp: vpp.socketPath }, { hostContext: { ...PRETEND_HOST, namespace: () => inode } });
    await seen.shows('vpp:s', { Evidence: { SocketKeys: ['abstract ns2 x'] } });
    inode = undefined;
    vpp.state.set('s', { carrier: false });
    await seen.shows('vpp:s', { State: 'DOWN' });
    expect(seen.metadata('vpp:s')!.Evidence).toBeUndefined();
  });

  test("a master's abstract socket stays where it was made, when the reference leads elsewhere later", async () => {
    const { vpp } = await simulatedVpp();
    vpp.state.add('m', memif(0, 'abstract:x,netns_name=/proc/1/fd/9'));
    let inode = 2;
    const seen = watch(
      { vpp: vpp.socketPath },
      { hostContext: { ...PRETEND_HOST, namespace: () => inode++ } },
    );
    await seen.looks(3);
    expect(seen.metadata('vpp:m')!.Evidence).toEqual({ SocketKeys: ['abstract ns2 x'] });
  });
});

test('the index finds interfaces by every key, emits changes, and is empty while VPP is unreachable', async () => {
  const { vpp } = await simulatedVpp();
  const { mac } = vpp.state.add('a', { kind: 'loopback' }, { tag: 'web', addresses: ['2001:db8::1/64'] });
  const seen = watch({ vpp: vpp.socketPath });
  const { index } = seen.context.vpps.current[0]!;
  const indexes: (number | undefined)[] = [];
  index.watch('a').subscribe((entry) => indexes.push(entry?.swIfIndex));
  await seen.looks(1);
  const found = [
    index.byName('a'),
    index.byIndex(1),
    ...index.byTag('web'),
    ...index.byMac(mac.toUpperCase()),
    ...index.byAddress('2001:DB8:0::1/128'),
  ];
  expect(found.map((entry) => seen.graph.node(entry!.nodeId)!.Metadata.Name)).toEqual([
    'a',
    'a',
    'a',
    'a',
    'a',
  ]);

  vpp.state.remove('a');
  vpp.state.add('b', { kind: 'loopback' });
  vpp.state.add('a', { kind: 'loopback' });
  await eventually(() =>
    expect([index.byIndex(1)?.name, index.byName('a')?.swIfIndex, index.byTag('web')]).toEqual(['b', 2, []]),
  );
  await vpp.stop();
  await eventually(() => expect(index.all()).toEqual([]));
  expect(indexes.filter((swIfIndex) => swIfIndex !== undefined)).toEqual([1, 2]);
  expect([indexes[0], indexes.at(-1)]).toEqual([undefined, undefined]);
});
