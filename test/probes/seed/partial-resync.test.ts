import { describe, expect, test } from '@jest/globals';
import { Subject } from 'rxjs';
import type { Release, SimulatedVpp } from '../../../probes/simulator/index.js';
import { ANY_INDEX } from '../../../probes/vpp/codec/layout.js';
import type { ReportBuilder } from '../../../probes/vpp/report-builder.js';
import { configureReference, PRETEND_HOST } from '../../support/reference-vpp.js';
import { NO_POLLS, ONLY_PARTIAL_RESYNCS, type SeedSetUp, simulatedVpp, watch } from '../../support/seeds.js';

const LOOPBACK = { kind: 'loopback' } as const;
const memif = (id: number) => ({ kind: 'memif', socket: '/s', id, master: true }) as const;
const HOST = { ...PRETEND_HOST, sharedMemory: (descriptor: number) => `memory ${descriptor}` };

async function watched(configure: (vpp: SimulatedVpp) => unknown, setUp: SeedSetUp, release?: Release) {
  const { vpp } = await simulatedVpp({ release });
  configure(vpp);
  const seen = watch({ vpp: vpp.socketPath }, setUp);
  await seen.looks(1);
  const dumped: number[] = [];
  vpp.requests.subscribe((request) => {
    if (request.message === 'sw_interface_dump') dumped.push(request.number('sw_if_index'));
  });
  return { vpp, seen, dumped };
}

/** Acts once, just before VPP answers. */
function before(vpp: SimulatedVpp, message: string, act: () => void) {
  vpp.intercept = ({ request }) => {
    if (request.message !== message) return false;
    vpp.intercept = undefined;
    act();
    return false;
  };
}

test('a link goes down together with its sub-interface, and no other interface is asked about', async () => {
  const { vpp, seen, dumped } = await watched(
    ({ state }) => {
      for (const name of ['a', 'b']) state.add(name, LOOPBACK, { addresses: ['10.0.0.1/8'] });
      state.add('b.1', { kind: 'sub', parent: 'b', vlan: 1 });
    },
    { timing: ONLY_PARTIAL_RESYNCS },
  );
  vpp.state.set('b', { carrier: false });
  await seen.shows('vpp:b', { State: 'DOWN', AdminState: 'UP', IPV4: ['10.0.0.1/8'] });
  expect(seen.amendments()).toMatchObject([
    [{ metadata: { Name: 'b', State: 'DOWN' } }, { metadata: { Name: 'b.1', State: 'DOWN' } }],
  ]);
  expect(dumped).toEqual([2, 3]);
});

test('a memif loses its evidence of a connection in the change that takes it down', async () => {
  const { vpp, seen } = await watched(
    (simulated) => {
      simulated.state.add('m', memif(0), { carrier: true });
      const reply = 'interface m\n  remote-name "VPP 26.06"\n  region 0 size 33024 fd 20\n';
      simulated.intercept = ({ request, socket, frames }) =>
        request.has('cmd') &&
        request.text('cmd') === 'show memif' &&
        (socket.write(frames([{ reply }])), true);
    },
    { timing: ONLY_PARTIAL_RESYNCS, hostContext: HOST },
  );
  expect(seen.metadata('vpp:m')!.Evidence).toMatchObject({ Memory: 'memory 20' });
  vpp.state.set('m', { carrier: false });
  await seen.shows('vpp:m', { State: 'DOWN', VPP: { LinkUpDown: false } });
  expect(seen.metadata('vpp:m')!.Evidence).toEqual({ SocketKeys: ['/s'] });
});

test('for every kind of interface, a partial resync reports exactly what a new seed does', async () => {
  const { vpp: reference } = await simulatedVpp();
  configureReference(reference);
  for (const { name, adminUp } of reference.state.interfaces) {
    const setUp = { timing: ONLY_PARTIAL_RESYNCS, hostContext: HOST };
    const { vpp, seen } = await watched(configureReference, setUp);
    vpp.state.set(name, { adminUp: !adminUp });
    await seen.shows(`vpp:${name}`, { AdminState: adminUp ? 'DOWN' : 'UP' });
    const fresh = watch({ vpp: vpp.socketPath }, setUp);
    await fresh.looks(1);
    const amended = new Map(seen.amendments()[0]!.map((node) => [node.id, node]));
    const interfaces = seen.pictures()[0]!.map((node) => amended.get(node.id) ?? node);
    // A bond's count of active members, and the number of routes, are read at polls.
    const mask = (nodes: unknown): unknown =>
      JSON.parse(JSON.stringify(nodes).replace(/"(ActiveMembers|Count)":\d+/g, '"":0'));
    expect(mask(interfaces)).toEqual(mask(fresh.pictures()[0]));
  }
});

test('a full resync follows, and finds what changed with no event', async () => {
  const { vpp, seen } = await watched(({ state }) => ['a', 'b'].map((name) => state.add(name, LOOPBACK)), {
    timing: NO_POLLS,
  });
  vpp.state.set('b', { tag: 'new' });
  vpp.state.set('a', { carrier: false });
  await seen.shows('vpp:b', { Tag: 'new' });
  expect(seen.amendments()).toMatchObject([[{ metadata: { Name: 'a', State: 'DOWN' } }]]);
});

describe('a partial resync publishes nothing, and leaves the event to a full resync,', () => {
  const configure = ({ state }: SimulatedVpp) =>
    [0, 1].map((id) => state.add(`m${id}`, memif(id), { carrier: true }));
  const STRANGER = { mac: '02:00:00:00:00:99' };

  test.each<[string, string, (vpp: SimulatedVpp) => void]>([
    [
      'another has its index, of which no event has told yet',
      'sw_interface_dump',
      ({ state }) => state.set('m0', STRANGER),
    ],
    [
      "that is so of another index in a collector's dump",
      'memif_dump',
      ({ state }) => state.set('m1', STRANGER),
    ],
    ['more than its state has changed', 'sw_interface_dump', ({ state }) => state.set('m0', { mtu: 1400 })],
    [
      'another event comes meanwhile',
      'memif_dump',
      ({ state }) => [false, true].forEach((carrier) => state.set('m1', { carrier })),
    ],
  ])('if %s', async (_case, message, act) => {
    const { vpp, seen } = await watched(configure, { timing: NO_POLLS });
    before(vpp, message, () => act(vpp));
    vpp.state.set('m0', { carrier: false });
    await seen.shows('vpp:m0', { State: 'DOWN', VPP: { LinkUpDown: false } });
    expect(seen.amendments()).toEqual([]);
  });

  test('if the interface has gone', async () => {
    const { vpp, seen } = await watched(configure, { timing: NO_POLLS });
    before(vpp, 'sw_interface_dump', () => vpp.state.remove('m0'));
    vpp.state.set('m0', { carrier: false });
    await seen.lacks('vpp:m0');
    expect(seen.amendments()).toEqual([]);
  });

  test('if a collector then changes more than interfaces', async () => {
    const counting = {
      name: 'counting',
      requests: [],
      start: () => ({
        read: () => Promise.resolve(),
        describe: (report: ReportBuilder) =>
          report.annotate(report.vppId, {
            Up: [...report.interfaces.values()].filter(({ linkUp }) => linkUp).length,
          }),
      }),
    };
    const { vpp, seen } = await watched(configure, { timing: NO_POLLS, collectors: [counting] });
    vpp.state.set('m0', { carrier: false });
    await seen.shows('vpp:m0', { State: 'DOWN' });
    expect([seen.amendments(), seen.pictures().at(-1)![0]!.metadata.Up]).toEqual([[], 1]);
  });

  test("if it would restore a tap's withdrawn evidence", async () => {
    const changes = new Subject<'linux-links'>();
    let moves = 0;
    const hostContext = { ...PRETEND_HOST, heldLink: () => ({ name: `moved${moves++}`, netns: 1 }) };
    const { vpp, seen } = await watched(
      ({ state }) => state.add('tap1', { kind: 'tap', id: 1, hostIfName: 'x' }),
      {
        timing: NO_POLLS,
        hostContext,
        target: { changes },
      },
    );
    changes.next('linux-links');
    await seen.looks(1);
    vpp.state.set('tap1', { adminUp: false });
    await seen.shows('vpp:tap1', { State: 'DOWN' });
    expect(JSON.stringify(seen.amendments())).not.toContain('"LinkName"');
  });

  test('on a release that may crash on an index that it does not have', async () => {
    const { vpp, seen, dumped } = await watched(configure, { timing: NO_POLLS }, '19.08');
    vpp.state.set('m0', { carrier: false });
    await seen.shows('vpp:m0', { State: 'DOWN' });
    expect(new Set(dumped)).toEqual(new Set([ANY_INDEX]));
  });
});
