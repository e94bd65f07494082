import { describe, expect, test } from '@jest/globals';
import type { GraphReader } from '../../../graph/index.js';
import type { Release } from '../../../probes/simulator/releases.js';
import { configureReference, PRETEND_HOST } from '../../support/reference-vpp.js';
import { QUICK, simulatedVpp, watch } from '../../support/seeds.js';
import { eventually } from '../../support/wait.js';

/** More than it takes a seed to stop following up on a change. */
const SETTLING_POLLS = 60;

function l3CrossConnects(graph: GraphReader) {
  const indexOf = (id: string) => graph.node(id)!.Metadata.IfIndex;
  const edges = graph.snapshot().Edges.filter(({ Metadata }) => Metadata.Type === 'l3');
  return edges.map(({ Parent, Child }) => [indexOf(Parent), indexOf(Child)]);
}

async function watchedReference(release: Release, workers = 1) {
  const { vpp } = await simulatedVpp({ release, hasAcls: true });
  configureReference(vpp);
  vpp.state.workers = workers;
  vpp.state.set('memif2/3', { adminUp: true });
  const sent: string[] = [];
  vpp.requests.subscribe((request) => sent.push(request.has('cmd') ? request.text('cmd') : request.message));
  const seen = watch({ vpp: vpp.socketPath }, { timing: { ...QUICK, pollMs: 1 }, hostContext: PRETEND_HOST });
  await seen.looks(SETTLING_POLLS);
  const showsL3 = (...pairs: string[][]) =>
    eventually(() =>
      expect(l3CrossConnects(seen.graph).sort()).toEqual(
        pairs.map((pair) => pair.map((name) => vpp.state.get(name).swIfIndex)).sort(),
      ),
    );
  return { state: vpp.state, seen, sent, showsL3 };
}

test.each<Release>(['19.08', '22.02', '26.06'])(
  'on %s L3 cross-connects are followed through changes and churn, and never dumped',
  async (release) => {
    const { state, seen, sent, showsL3 } = await watchedReference(release);
    await showsL3(['gre0', 'ipip0']);
    state.set('gre0', { l3xc: 'loop0' });
    await showsL3(['gre0', 'loop0']);
    state.add('a b', { kind: 'loopback' }, { l3xc: 'tap1' });
    await showsL3(['gre0', 'loop0'], ['a b', 'tap1']);
    state.remove('a b');
    await seen.lacks('vpp:a b');
    await showsL3(['gre0', 'loop0']);
    expect(sent).not.toContain('l3xc_dump');
  },
);

test.each([
  ['cut short', `${'n'.repeat(63)}1`],
  ['of two lines', 'loop0\nx'],
  ['like a remark', 'loop0 (p2p)'],
])('an L3 cross-connect to a name that is %s is dumped, but only once', async (_kind, name) => {
  const { state, seen, sent, showsL3 } = await watchedReference('26.06');
  state.add(name, { kind: 'loopback' });
  await seen.looks(5);
  sent.length = 0;
  state.set('gre0', { l3xc: name });
  await showsL3(['gre0', name]);
  await seen.looks(20);
  expect(sent.filter((each) => each === 'l3xc_dump')).toHaveLength(1);
});

describe('where each command leaks', () => {
  const commandsIn = (sent: string[]) => sent.filter((each) => each.startsWith('show '));

  test('an idle seed sends none but `show l3xc`, rarely, and not even that without an L3 cross-connect', async () => {
    const { state, seen, sent, showsL3 } = await watchedReference('19.08');
    sent.length = 0;
    await seen.looks(64);
    const polls = sent.filter((each) => each === 'sw_interface_dump').length;
    expect(new Set(commandsIn(sent))).toEqual(new Set(['show l3xc']));
    expect(commandsIn(sent).length).toBeLessThanOrEqual(Math.ceil(polls / 16));

    state.set('gre0', { l3xc: undefined });
    await showsL3();
    sent.length = 0;
    await seen.looks(64);
    expect(commandsIn(sent)).toEqual([]);
    state.set('gre0', { l3xc: 'ipip0' });
    await showsL3(['gre0', 'ipip0']);
  });

  test.each([0, 1])(
    'what only a command would have shown is found by dumps, with %i workers',
    async (workers) => {
      const { state, seen } = await watchedReference('19.08', workers);
      state.set('tap1', { addresses: ['10.0.0.1/8', 'fd00::1/64'], xconnect: 'loop0' });
      state.set('loop0', { vrf: 3 });
      state.set('gre0', { unnumbered: 'loop0' });
      state.set('ipip0', { protection: { outbound: 3, inbound: [4] } });
      await seen.shows('vpp:tap1', { IPV4: ['10.0.0.1/8'], IPV6: ['fd00::1/64'] });
      await seen.shows('vpp:loop0', { VrfID: 3 });
      await seen.shows('vpp:gre0', { Unnumbered: 'loop0' });
      await seen.shows('vpp:ipip0', { Tunnel: { IPsec: { OutboundSPI: 3, InboundSPIs: [4] } } });
      await eventually(() =>
        expect(seen.graph.snapshot().Edges.map(({ ID }) => ID)).toContainEqual(
          expect.stringMatching(/^l2xc.*tap1--.*loop0$/),
        ),
      );
    },
  );
});
