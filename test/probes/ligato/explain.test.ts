import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import type { GraphReader } from '../../../graph/index.js';
import { vppscope } from '../../cli/terminal.js';
import { serverWithAgents, watchedAgent } from '../../support/ligato.js';
import { scratchDirectory } from '../../support/resources.js';

const INTERFACE = 'config/vpp/v2/interfaces/';

async function read(name: string, setUp: Parameters<typeof watchedAgent>[1] = {}) {
  const agent = await watchedAgent(name, setUp);
  await agent.polls(3);
  return agent;
}

test('a pending value is followed to its root cause', async () => {
  const { explain } = await read('faulty');
  expect(explain('/vnf-agent/vpp1/config/vpp/l2/v2/xconnect/spare')).toMatchObject({
    State: 'PENDING',
    Healthy: false,
    RootCauses: [`${INTERFACE}ghost`],
    Reasons: [
      `It waits, through ${INTERFACE}orphan.5, for ${INTERFACE}ghost (parent-interface-exists), which the agent does not have`,
    ],
  });
});

test('an invalid value has its fields, and a failed one its error', async () => {
  const { explain } = await read('faulty');
  expect(explain('no-source')).toMatchObject({ State: 'INVALID', InvalidFields: ['link.vxlan.src_address'] });
  expect(explain('jumbo')).toMatchObject({
    State: 'FAILED',
    Error: expect.stringContaining('failed to set MTU 1450'),
  });
  expect((await read('mock-3.1-retrying')).explain('config/mock/v1/interfaces/tap1')).toMatchObject({
    State: 'RETRYING',
    Reasons: [expect.stringContaining('will be tried again: mock error')],
  });
});

test('a broken part is found under a healthy parent', async () => {
  const { explain } = await read('faulty');
  expect(explain('lan')).toMatchObject({
    State: 'CONFIGURED',
    Healthy: false,
    RootCauses: [`${INTERFACE}no-source`],
  });
  expect(explain('lan').Reasons).toEqual([
    expect.stringMatching(/^Its part vpp\/bd\/lan\/interface\/no-source waits for .* which is INVALID/),
  ]);
});

test('a port that the agent has kept, and that its bridge domain no longer lists, is no fault', async () => {
  const { explain } = await read('mended');
  expect(explain('wan').Healthy).toBe(true);
  expect(explain('vpp/bd/wan/interface/absent')).toMatchObject({
    State: 'PENDING',
    Reasons: [expect.stringContaining('no longer lists it')],
  });
});

test('an unimplemented value lacks its plugin, or has a malformed key', async () => {
  expect((await read('faulty')).explain('web').Reasons).toEqual([
    expect.stringContaining('the plugin for vpp.nat.dnat44 is absent'),
  ]);
  const text = JSON.stringify([{ value: { key: 'config/vpp/v2/interface/red', state: 'UNIMPLEMENTED' } }]);
  const { explain } = await read('healthy', {
    prepare: ({ recording }) => (recording.replies['/scheduler/status'] = { status: 200, text }),
  });
  expect(explain('config/vpp/v2/interface/red').Reasons).toEqual([
    expect.stringContaining(`malformed: no model has its prefix; did you mean ${INTERFACE}red?`),
  ]);
});

test.each([
  [`${INTERFACE}nobody`, true, true],
  ['config/vpp/nat/v2/dnat44/nobody', true, false],
  ['config/acme/v1/widget/nobody', false, false],
])(
  'for the unseen key %s it says whether the model is registered and the prefix watched',
  async (key, ModelRegistered, PrefixWatched) => {
    const { explain } = await read('healthy', { withGrpc: true });
    expect(explain(key)).toMatchObject({ State: 'NONEXISTENT', ModelRegistered, PrefixWatched });
  },
);

test('a value is found by either name, and only one that was compared is said to agree', async () => {
  const { explain, graph } = await read('healthy');
  const name = `${graph.find('Tag', 'left/0')[0]!.Metadata.Name}`;
  for (const text of ['left/0', name])
    expect(explain(text)).toMatchObject({
      Key: `${INTERFACE}left/0`,
      Realises: `cnf/${name}`,
      Reasons: ['It is applied, and VPP agrees.'],
    });
  expect(explain('far').Reasons).toEqual([expect.stringContaining('not been compared')]);
  expect(explain('redd').Reasons[0]).toContain('did you mean red');
});

test('a value shows as it stood after each transaction that touched it', async () => {
  const { explain } = await read('mended');
  const now = explain('config/vpp/l2/v2/xconnect/spare');
  const [made, deleted] = now.Transactions.map(({ Txn }) => Txn);
  expect(now).toMatchObject({
    State: 'NONEXISTENT',
    Reasons: [`It was deleted in transaction ${deleted}.`],
    Transactions: [{ Operation: 'CREATE', State: 'PENDING' }, { Operation: 'DELETE' }],
  });
  expect(explain(now.Key, { txn: made })).toMatchObject({
    State: 'PENDING',
    RootCauses: [`${INTERFACE}ghost`],
  });
  expect(explain(now.Key, { txn: made! - 1 })).toMatchObject({
    State: 'NONEXISTENT',
    Reasons: ['It did not exist yet.'],
  });
  expect(explain('lan', { txn: made }).Graph).toContainEqual(
    expect.objectContaining({ Key: 'vpp/bd/lan/interface/no-source', State: 'PENDING' }),
  );
  expect(() => explain('lan', { txn: 9999 })).toThrow('there is no transaction 9999');
});

async function serving(graphs: Record<string, GraphReader>) {
  const server = await serverWithAgents(graphs);
  return (...args: string[]) => vppscope([...args, '--server', server.url]);
}

test('the command chooses among agents, and answers the same of a saved graph', async () => {
  const ask = await serving({ good: (await read('healthy')).graph, bad: (await read('drifted')).graph });
  expect(await ask('explain', 'red')).toMatchObject({
    code: 2,
    err: expect.stringContaining('say which agent with --vpp: host-bad/bad, host-good/good'),
  });
  expect((await ask('explain', 'red', '--vpp', 'good')).out).toContain('It is applied, and VPP agrees.');
  const { out } = await ask('explain', 'red', '--vpp', 'bad');
  expect(out).toMatch(
    /its MTU should be 1400, and VPP has 1300[^]*\nDependencies:\n[^]*\nTransactions:\n +\d+ .* CREATE +CONFIGURED/,
  );
  const file = join(scratchDirectory(), 'graph.json');
  writeFileSync(file, (await ask('snapshot', '--json')).out);
  expect((await vppscope(['explain', 'red', '--vpp', 'bad', '--file', file])).out).toBe(out);
  expect((await vppscope(['doctor', '--file', file])).out).toContain('intent-drift');
});

test('a logical name works where a name does, and status counts the values', async () => {
  const ask = await serving({ cnf: (await read('healthy')).graph });
  const chainsThrough = async (name: string) =>
    JSON.parse((await ask('chains', '--through', name, '--json')).out);
  expect((await chainsThrough('cnf/tappy')).length).toBe(1);
  expect(await chainsThrough('cnf/tappy')).toEqual(await chainsThrough('cnf/tap0'));
  expect((await ask('status')).out).toMatch(/control plane cnf\/ligato, 36 configured, \d+ obtained, fresh/);
});

test('with no agent, the command says how to get one', async () => {
  const ask = await serving({});
  expect(await ask('explain', 'red')).toMatchObject({
    code: 2,
    err: expect.stringContaining('--ligato URL'),
  });
});

test('diff tells what was configured, and none of the bookkeeping', async () => {
  const files: string[] = [];
  for (const name of ['healthy', 'faulty']) {
    files.push(join(scratchDirectory(), `${name}.json`));
    writeFileSync(files.at(-1)!, JSON.stringify((await read(name)).graph.snapshot()));
  }
  const { out } = await vppscope(['diff', ...files]);
  expect(
    [...out.matchAll(/^(\w+) +intent +ligato\/config\/vpp\/(\S+?):?(?: |$)/gm)].map(
      ([, what, key]) => `${what} ${key}`,
    ),
  ).toEqual([
    'came l2/v2/xconnect/spare',
    'came nat/v2/dnat44/web',
    'came v2/interfaces/jumbo',
    'came v2/interfaces/no-source',
    'came v2/interfaces/orphan.5',
    'changed l2/v2/bridge-domain/lan',
    'changed l2/v2/bridge-domain/wan',
  ]);
  expect(out).not.toMatch(/link-state|depends-on/);
});

test.each(['mock-3.1-pending', 'mock-3.6-pending'])(
  'a name is found in the key of a model that is not known, in %s',
  async (name) => {
    const { explain, graph } = await read(name);
    expect(explain('bd1')).toEqual(explain('config/mock/v1/bridge-domain/bd1'));
    expect(explain('bd1').State).toBe('CONFIGURED');

    const unknown = explain('bd2');
    expect(unknown.Reasons[0]).toMatch(/^No value is called bd2; did you mean bd1/);
    expect([...unknown.Reasons, ...unknown.Remedies].join()).not.toMatch(/plugin|config.vpp/);

    const server = await serverWithAgents({ mock: graph, other: (await read('healthy')).graph });
    const { out } = await vppscope(['explain', 'bd1'], { VPPSCOPE_SERVER: server.url });
    expect(out).toMatch(/^config.mock.v1.bridge-domain.bd1 in .*: CONFIGURED\n/);
  },
);
