import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { clusterIdentity } from '../../../cli/runtime/clusters.js';
import { Agent, type Credentials, kubernetesProbe } from '../../../probes/index.js';
import { RULES } from '../../support/graphs.js';
import { faultyApiServer, nodeObject, podObject } from '../../support/kubernetes.js';
import { afterThisTest, recordingLogger, scratchDirectory } from '../../support/resources.js';
import { scriptedAgent, testServer } from '../../support/servers.js';
import { eventually } from '../../support/wait.js';

const [WEB, DB] = [podObject('web'), podObject('db')];

async function watched({
  watchMs = 60_000,
  staleExpiryMs = 60_000,
  tokenFile = undefined as string | undefined,
} = {}) {
  const [api, logger] = [await faultyApiServer(), recordingLogger()];
  const server = await testServer({ rules: RULES, holdDownMs: 0, staleExpiryMs });
  const credentials = (): Credentials => ({
    context: 'test',
    server: api.url,
    tls: { rejectUnauthorized: true },
    authorization: `Bearer ${api.token}`,
    tokenFile,
  });
  for (const pod of [WEB, DB]) api.put('pods', pod);
  const timing = { firstRetryMs: 5, longestRetryMs: 20, watchMs, patienceMs: Math.max(watchMs, 1000) };
  const reload = async () => (tokenFile ? { ...credentials(), authorization: undefined } : credentials());
  const probes = [kubernetesProbe({ credentials: credentials(), reload, timing })];
  const agent = new Agent({ identity: clusterIdentity('default'), probes, collectors: [], logger });
  agent.publishTo({ server: server.url });
  afterThisTest(() => agent.close());
  const pods = () => server.graph.find('Type', 'pod');
  const shows = (...names: string[]) =>
    eventually(() =>
      expect(
        pods()
          .map(({ Metadata }) => `${Metadata.Name}${Metadata.Stale ? ' stale' : ''}`)
          .sort(),
      ).toEqual(names),
    );
  await shows('db', 'web');
  return { api, server, logger, pods, shows };
}

test('it lists and watches pods and nodes, in pages, and keeps no environment or annotation', async () => {
  const { api, server, pods } = await watched();
  api.silenceWatches();
  api.refuse = () => 500;
  for (let number = 0; number < 250; number++) api.put('pods', podObject(`pod-${number}`));
  const second = kubernetesProbe({
    credentials: { context: 'b', server: api.url, tls: { rejectUnauthorized: true } },
    reload: () => Promise.reject(new Error('unused')),
    timing: { firstRetryMs: 5, longestRetryMs: 20 },
  });
  const agent = new Agent({
    identity: clusterIdentity('b'),
    probes: [second],
    collectors: [],
    logger: recordingLogger(),
  });
  agent.publishTo({ server: server.url });
  afterThisTest(() => agent.close());
  api.refuse = undefined;
  await eventually(() => expect(pods().filter(({ Metadata }) => Metadata.Site === 'b')).toHaveLength(252));
  expect([...new Set(api.requests)].sort()).toEqual(['GET /api/v1/nodes', 'GET /api/v1/pods']);
  expect(JSON.stringify(server.graph.snapshot())).not.toMatch(/hunter2|PASSWORD|unread annotation/);
});

test('an update of what is not kept makes no commit', async () => {
  const { api, server, shows } = await watched();
  const commits: unknown[] = [];
  server.commits.subscribe((commit) => commits.push(commit));
  api.put('pods', podObject('web', { status: { conditions: [{ type: 'Ready' }] } }));
  api.remove('pods', DB);
  await shows('web');
  expect(commits).toMatchObject([{ nodes: [{ after: undefined }] }]);
});

test.each(['as a status', 'inside the stream'])(
  'a watch that expires %s is not reported, and a deletion in the gap is seen',
  async (how) => {
    const { api, shows, logger } = await watched();
    api.removeUnseen('pods', DB);
    const statuses = [410, 410];
    if (how === 'as a status') api.refuse = (isWatch) => (isWatch ? statuses.pop() : undefined);
    if (how === 'as a status') api.endWatches();
    else api.expireWatches();
    await shows('web');
    expect(logger.warnings).toEqual([]);
  },
);

test('a watch that goes silent is replaced, and nothing is missed', async () => {
  const { api, shows } = await watched({ watchMs: 100 });
  api.silenceWatches();
  api.remove('pods', DB);
  await shows('web');
});

test('a pod that is re-created under the same name is a different node', async () => {
  const { api, pods } = await watched();
  for (const pod of [DB, WEB]) api.removeUnseen('pods', pod);
  api.put('pods', podObject('web', { uid: 'second' }));
  api.expireWatches();
  await eventually(() =>
    expect(pods()).toMatchObject([{ Metadata: { Name: 'web', K8s: { UID: 'second' } } }]),
  );
});

test('a rotated token is read again, from the credentials or from its file', async () => {
  const tokenFile = join(scratchDirectory(), 'token');
  writeFileSync(tokenFile, 'first\n');
  for (const { api, shows, logger } of [await watched(), await watched({ tokenFile })]) {
    writeFileSync(tokenFile, `${(api.token = 'second')}\n`);
    api.endWatches();
    api.remove('pods', DB);
    await shows('web');
    expect(logger.warnings).toEqual([]);
  }
});

test.each([
  [403, /403.*may list and watch pods and nodes/],
  [503, /503, refused with 503/],
])(
  'an outage with %d is one message and one finding, outlasts the expiry, and removes no link',
  async (status, message) => {
    const { api, server, shows, logger } = await watched({ staleExpiryMs: 1 });
    for (const [host, own, far] of [
      ['a', 1, 2],
      ['b', 2, 1],
    ] as const) {
      const Tunnel = {
        Source: `10.0.0.${own}`,
        Destination: `203.0.113.${far}`,
        VNI: 1,
        SourcePort: 1,
        DestinationPort: 1,
      };
      scriptedAgent(server.url, [{ id: host, metadata: { Type: 'vxlan', Name: host, Tunnel } }], { host });
      api.put('nodes', nodeObject(host, { ExternalIP: `203.0.113.${own}` }));
    }
    const links = () => server.graph.snapshot().Edges.filter(({ Metadata }) => Metadata.Type === 'vxlan');
    await eventually(() => expect(links()).toHaveLength(1));

    api.refuse = () => status;
    api.endWatches();
    await shows('db stale', 'web stale');
    const { agent } = scriptedAgent(server.url, [{ id: 'passing', metadata: { Type: 'thing', Name: 'x' } }], {
      host: 'c',
    });
    await eventually(() => expect(server.graph.node('passing')).toBeDefined());
    agent.close();
    await eventually(() => expect(server.graph.node('passing')).toBeUndefined());
    const { length } = api.requests;
    await eventually(() => expect(api.requests.length).toBeGreaterThan(length + 6));
    expect([links().length, logger.warnings]).toEqual([1, [expect.stringMatching(message)]]);
    expect(await (await fetch(`${server.url}/api/findings`)).json()).toMatchObject([
      { Code: 'host-lost', Names: ['c'] },
      { Code: 'source-stale' },
    ]);

    api.removeUnseen('pods', DB);
    api.refuse = undefined;
    await shows('web');
  },
);
