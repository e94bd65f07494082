import { expect, test } from '@jest/globals';
import type { AclRule } from '../../../graph/acls/model.js';
import type { GraphReader } from '../../../graph/index.js';
import type { Release } from '../../../probes/simulator/releases.js';
import { configureReference, PRETEND_HOST } from '../../support/reference-vpp.js';
import { QUICK, simulatedVpp, watch } from '../../support/seeds.js';
import { eventually } from '../../support/wait.js';

const WEB: AclRule = {
  Action: 'permit+reflect',
  Source: '10.0.0.0/8',
  Destination: '0.0.0.0/0',
  Protocol: 6,
  DestinationPorts: [80, 81],
  TCPFlags: { Mask: 18, Value: 2 },
};
const REST: AclRule = { Action: 'deny', Source: '::/0', Destination: '2001:db8::/32' };

const bindings = (graph: GraphReader) =>
  graph
    .snapshot()
    .Edges.filter(({ Metadata }) => Metadata.RelationType === 'filters')
    .map(({ Parent, Child, Metadata }) =>
      [
        graph.node(Child)!.Metadata.Name,
        Metadata.Type,
        Metadata.Position,
        graph.node(Parent)!.Metadata.Name,
      ].join(' '),
    )
    .sort();

test.each<Release>(['19.08', '22.02', '26.06'])(
  'ACLs and their bindings are followed with no event, on %s',
  async (release) => {
    const { vpp } = await simulatedVpp({ release, hasAcls: true });
    const { state } = vpp;
    state.add('eth0', { kind: 'port' });
    const seen = watch({ vpp: vpp.socketPath });
    await seen.shows('h:vpp', { ACLCount: 0 });
    state.acls.set(0, { tag: 'web', rules: [WEB, REST] }).set(1, { tag: '', rules: [] });
    state.set('eth0', { inputAcls: [1, 0], outputAcls: [0] });
    await seen.shows('vpp:web', {
      Type: 'acl',
      Tag: 'web',
      ACL: { Index: 0, RuleCount: 2, Rules: [WEB, REST] },
    });
    expect(bindings(seen.graph)).toEqual(['eth0 input 0 acl1', 'eth0 input 1 web', 'eth0 output 0 web']);
    expect(await seen.agent.rpc.answer({ kind: 'acls', owner: 'vpp-vpp', ifIndex: 1 })).toMatchObject({
      input: [{ Name: 'acl1' }, { Name: 'web' }],
      output: [{ Rules: [WEB, REST] }],
    });
    state.set('eth0', { inputAcls: [] });
    await eventually(() => expect(bindings(seen.graph)).toEqual(['eth0 output 0 web']));
  },
);

test("an ACL that takes a freed index is never shown on its predecessor's interface", async () => {
  const { vpp } = await simulatedVpp({ hasAcls: true });
  const { state } = vpp;
  state.acls.set(0, { tag: 'of-a', rules: [] });
  state.add('a', { kind: 'port' }, { outputAcls: [0] });
  state.add('b', { kind: 'port' });
  const seen = watch({ vpp: vpp.socketPath }, { timing: { ...QUICK, pollMs: 1 } });
  await seen.looks(1);
  const shown = new Set<string>();
  seen.agent.publisher.changes.subscribe(() => shown.add(bindings(seen.graph).join()));
  for (const name of ['b', 'a', 'b', 'a', 'b']) {
    state.acls.set(0, { tag: `of-${name}`, rules: [] });
    for (const each of ['a', 'b']) state.set(each, { outputAcls: each === name ? [0] : [] });
    await eventually(() => expect(bindings(seen.graph)).toEqual([`${name} output 0 of-${name}`]));
  }
  expect([...shown].sort()).toEqual(['a output 0 of-a', 'b output 0 of-b']);
});

test('ACLs of one tag are told apart, and a long one is cut', async () => {
  const { vpp } = await simulatedVpp({ hasAcls: true });
  vpp.state.acls.set(0, { tag: 'cli', rules: [WEB] }).set(1, { tag: 'cli', rules: Array(2001).fill(REST) });
  const seen = watch({ vpp: vpp.socketPath });
  await seen.looks(1);
  const acls = seen.graph
    .find('Type', 'acl')
    .map(({ Metadata }) => Metadata.ACL as { RuleCount: number; Rules: [] });
  expect(acls.map(({ RuleCount, Rules }) => [RuleCount, Rules.length]).sort()).toEqual([
    [1, 1],
    [2001, 2000],
  ]);
});

test('with ACLs an idle poll still stops the workers at most three times, and long ones are dumped more rarely', async () => {
  const { vpp, requests } = await simulatedVpp({ release: '22.02', hasAcls: true });
  configureReference(vpp);
  vpp.state.acls.set(0, { tag: 'long', rules: Array(2000).fill(WEB) });
  vpp.state.set('tap1', { inputAcls: [0] });
  const seen = watch({ vpp: vpp.socketPath }, { timing: { ...QUICK, pollMs: 1 }, hostContext: PRETEND_HOST });
  await seen.looks(2);
  requests.length = 0;
  const count = (name: string) => requests.filter((each) => each === name).length;
  await eventually(() => expect(count('acl_dump')).toBeGreaterThan(2));
  const polls = requests
    .filter((name) => name !== 'control_ping')
    .join(' ')
    .split(/ (?=sw_interface_dump)/)
    .slice(1, -1);
  expect(Math.max(...polls.map((poll) => poll.split(' ').length))).toBe(3);
  expect(count('acl_interface_list_dump')).toBeGreaterThanOrEqual(3 * (count('acl_dump') - 1));
});
