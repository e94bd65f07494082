import type { ServerResponse as Reply } from 'node:http';
import { expect, test } from '@jest/globals';
import type { GraphNode, GraphSnapshot } from '../../../graph/index.js';
import { STATES } from '../../../probes/ligato/index.js';
import { idsIn } from '../../support/graphs.js';
import { watchedAgent } from '../../support/ligato.js';
import { readRecording } from '../../support/ligato-recording.js';
import { MOCK_RELEASES, MOCK_SCENES, SCENES, SECRET } from '../../support/ligato-scenes.js';
import { eventually } from '../../support/wait.js';

const INTERFACE = 'config/vpp/v2/interfaces/';

function edited({ Nodes, Edges }: GraphSnapshot, edit: (node: GraphNode) => object | false): GraphSnapshot {
  return { Nodes: Nodes.map((node) => ({ ...node, Metadata: { ...node.Metadata, ...edit(node) } })), Edges };
}

test.each(SCENES)('the $name agent has its findings', async ({ name, findings }) => {
  const { finds, polls, ofType } = await watchedAgent(name);
  await polls(2);
  expect(ofType('intent').length).toBeGreaterThan(40);
  await finds(findings);
});

test.each(MOCK_RELEASES.flatMap((release) => MOCK_SCENES.map((scene) => ({ release, ...scene }))))(
  "release $release's example has its findings while a value is $state",
  async ({ release, state, findings }) => {
    const { finds } = await watchedAgent(`mock-${release}-${state.toLowerCase()}`);
    await finds(findings);
  },
);

test('each value is linked to what it created, which takes its logical name', async () => {
  const { edges, graph, intent, plane } = await watchedAgent('healthy');
  expect(edges('realises').map((edge) => edge.replace(INTERFACE, ''))).toEqual([
    'config/linux/interfaces/v2/interface/far -> far0',
    'config/linux/interfaces/v2/interface/near -> near0',
    'config/linux/interfaces/v2/interface/tap-end -> tapend0',
    'config/vpp/l2/v2/bridge-domain/lan -> lan',
    'config/vpp/l2/v2/bridge-domain/wan -> wan',
    'UNTAGGED-local0 -> local0',
    'bond -> BondEthernet1',
    'left/0 -> memif1/0',
    'loop -> loop0',
    'member -> memif2/4',
    'off -> loop1',
    'packet -> host-near0',
    'port1 -> memif3/1',
    'port2 -> memif4/2',
    'red -> memif5/7',
    'right/0 -> memif6/0',
    'spare -> memif7/3',
    'tappy -> tap0',
    'tunnel -> vxlan_tunnel0',
  ]);
  expect(graph.find('Tag', 'left/0')).toMatchObject([{ Metadata: { LogicalName: 'left/0' } }]);
  expect(edges('depends-on')).toContain(`config/vpp/l2/v2/xconnect/left/0 -> ${INTERFACE}right/0`);
  expect(edges('derives')).toContain('config/vpp/l2/v2/bridge-domain/lan -> vpp/bd/lan/interface/port1');
  expect(intent(`${INTERFACE}red`)).toMatchObject({
    Model: 'vpp.interfaces',
    State: 'CONFIGURED',
    Value: { mtu: 1400 },
  });
  expect(plane()).toMatchObject({ Name: 'ligato', Ligato: { Version: expect.stringMatching(/^v3\.6/) } });
});

test("an interface that only has the agent's index is not joined, nor are two that could both be meant", async () => {
  const { sights, edges, findings } = await watchedAgent('healthy');
  const joined = () => edges('realises').filter((edge) => /\/(red|spare) /.test(edge));
  expect(joined()).toHaveLength(2);
  sights.next(edited(sights.value, ({ Metadata }) => Metadata.Tag === 'red' && { Tag: 'other' }));
  expect(joined()).toEqual([expect.stringContaining('/spare ')]);
  sights.next(
    edited(
      sights.value,
      ({ Metadata: { Tag, IfIndex } }) =>
        ['other', 'spare'].includes(`${Tag}`) && { Tag: 'spare', IfIndex: 100 + Number(IfIndex) },
    ),
  );
  expect(joined()).toEqual([]);
  expect(findings().filter(({ Code }) => Code === 'intent-drift')).toMatchObject([
    { Message: expect.stringContaining('lacks an interface tagged red') },
  ]);
});

test('findings follow the agent and VPP as they change', async () => {
  const { become, finds } = await watchedAgent('healthy');
  for (const { name, findings } of SCENES.slice(0, 3)) {
    become(name);
    await finds(findings);
  }
});

test('no secret is published, and only reads of the allow-list are sent', async () => {
  const { replay, published, polls } = await watchedAgent('faulty');
  await polls(2);
  expect(JSON.stringify(replay.recording.replies)).toContain(SECRET);
  expect(published.join()).not.toContain(SECRET);
  expect(new Set(replay.requests.map((request) => request.replace(/\?.*/, '')))).toEqual(
    new Set(
      [
        'info/version',
        ...['dump', 'status', 'graph-snapshot', 'key-timeline', 'txn-history'].map(
          (path) => `scheduler/${path}`,
        ),
      ].map((path) => `GET /${path}`),
    ),
  );
  expect(
    replay.requests.filter((request) => /descriptor=(?!.*view=(NB|cached)$)|key-prefix/.test(request)),
  ).toEqual([]);
});

test('an idle agent is asked only for new transactions, and nothing is published again', async () => {
  const { replay, published, polls } = await watchedAgent('healthy');
  await polls(3);
  const [asked, said] = [replay.requests.length, published.length];
  await polls(3);
  expect(replay.requests.slice(asked).filter((request) => !request.includes('txn-history?since='))).toEqual(
    [],
  );
  expect(published).toHaveLength(said);
});

test('models are learnt over gRPC, and values of a model that is not built in are not published', async () => {
  const { intent, plane } = await watchedAgent('mock-3.6-pending', { withGrpc: true });
  expect(plane()?.Ligato).toMatchObject({ Models: ['mock.bridge-domain', 'mock.fib', 'mock.interfaces'] });
  expect(intent('config/mock/v1/bridge-domain/bd1')).toMatchObject({
    Model: 'mock.bridge-domain',
    LogicalName: 'bd1',
  });
  expect(intent('config/mock/v1/bridge-domain/bd1')?.Value).toBeUndefined();
});

test('all eleven states are read, by name and by number', async () => {
  const values = STATES.flatMap((state, number) => [
    { value: { key: `config/a/v1/named/${state}`, state } },
    { value: { key: `config/a/v1/numbered/${state}`, state: number || undefined } },
  ]);
  const { intent } = await watchedAgent('mock-3.6-pending', {
    prepare: ({ recording }) =>
      (recording.replies['/scheduler/status'] = { status: 200, text: JSON.stringify(values) }),
  });
  for (const kind of ['named', 'numbered'])
    expect(STATES.map((state) => intent(`config/a/v1/${kind}/${state}`)?.State)).toEqual(STATES);
});

test('an agent that restarts is read from scratch, under the same ID', async () => {
  const { become, intent, ofType } = await watchedAgent('mock-3.6-invalid');
  const [before] = ofType('controlplane');
  become('mock-3.6-retrying');
  await eventually(() =>
    expect(intent('config/mock/v1/interfaces/tap1')).toMatchObject({
      State: 'RETRYING',
      Transactions: [{ Txn: 0 }],
    }),
  );
  expect([intent('config/mock/v1/interfaces/tap2'), ofType('controlplane')[0]?.ID]).toEqual([
    undefined,
    before?.ID,
  ]);
});

test.each([
  ['is not valid JSON', (response: Reply) => response.end(`<html>${SECRET}`)],
  ['matches no known version of the agent', (response: Reply) => response.end('{"transactions": []}')],
  ['it closed the connection', (response: Reply) => response.destroy()],
  ['has not answered in 1 s', () => true],
  ['with HTTP 401; give its URL', (response: Reply) => response.writeHead(401).end()],
  ['with HTTP 302', (response: Reply) => response.writeHead(302, { location: '/configuration' }).end()],
])(
  'an agent of which "%s" holds goes stale, leaves the topology alone, and comes back',
  async (cause, misbehave) => {
    const { replay, graph, plane, findings, finds, published } = await watchedAgent('faulty', {
      patienceMs: 1000,
    });
    await finds(SCENES[1]!.findings);
    const before = idsIn(graph.snapshot());
    replay.intercept = (_request, response) => misbehave(response);
    await eventually(() =>
      expect(plane()).toMatchObject({ Stale: true, StaleReason: expect.stringContaining(cause) }),
    );
    expect(idsIn(graph.snapshot())).toEqual(before);
    expect([...graph.nodes()].filter(({ Metadata }) => Metadata.Stale && Metadata.Driver)).toEqual([]);
    const current = findings().filter(({ LastSeen }) => LastSeen === undefined);
    expect(current.filter(({ Code }) => /^intent|stale/.test(Code))).toMatchObject([
      { Code: 'source-stale', Remedy: expect.stringContaining('control plane') },
    ]);
    await finds(SCENES[1]!.findings);
    expect(published.join()).not.toContain(SECRET);
    replay.intercept = undefined;
    await finds(SCENES[1]!.findings);
  },
);

test('an agent of a later major release, or one that is not there, is reported once', async () => {
  const text = readRecording('healthy').replies['/info/version']!.text.replace(/"v3\.[^"]*"/, '"v4.0.0"');
  const later = await watchedAgent('healthy', {
    prepare: ({ recording }) => (recording.replies['/info/version'] = { status: 200, text }),
  });
  await later.polls(3);
  const absent = await watchedAgent('healthy', { prepare: (replay) => replay.stop() });
  expect([later, absent].map(({ logger, ofType }) => [logger.warnings, ofType('intent')])).toEqual([
    [['cannot read the ligato agent of cnf: it is of release v4.0.0, and those up to 3.6 are known'], []],
    [['cannot read the ligato agent of cnf: nothing listens there'], []],
  ]);
});

test('an agent that keeps no history still has its states and their labels', async () => {
  const { findings } = await watchedAgent('mock-3.6-pending', {
    prepare: (replay) =>
      (replay.intercept = ({ url }, response) =>
        /history|snapshot|timeline/.test(url!) && response.end('null')),
  });
  expect(findings().map(({ Message }) => Message)).toContainEqual(
    expect.stringContaining('waits for its dependency interface-exists'),
  );
});

test('an endpoint that names a VPP which is not watched is joined to none', async () => {
  const { edges, logger, ofType } = await watchedAgent('healthy', { endpoint: { vpp: 'elsewhere' } });
  expect(ofType('intent').length).toBeGreaterThan(40);
  expect(edges('realises').filter((edge) => edge.startsWith('config/vpp'))).toEqual([]);
  expect(logger.warnings).toEqual([expect.stringContaining('cannot tell which VPP')]);
});

test('nothing is compared while VPP is stale', async () => {
  const { sights, finds } = await watchedAgent('drifted');
  await finds(SCENES[3]!.findings);
  sights.next(edited(sights.value, ({ Metadata }) => Metadata.Type === 'vpp' && { Stale: true }));
  await finds([]);
});
