import { expect, test } from '@jest/globals';
import { member } from '../../graph/index.js';
import { intentOf } from '../../probes/ligato/index.js';
import { Box, VPPSCOPE } from '../support/box.js';
import { described, idsIn } from '../support/graphs.js';
import { saveRecording } from '../support/ligato-recording.js';
import { MOCK_SCENES, SCENES, SECRET } from '../support/ligato-scenes.js';
import { eventually } from '../support/wait.js';
import { startVpp } from '../vpp/real-vpp.js';
import {
  commandsOn,
  configure,
  IS_RECORDING,
  onLoopback,
  program,
  realityIn,
  record,
  startAgent,
} from './real-agent.js';

/** A bridge domain that has just changed is not compared for two minutes. */
const PATIENCE_MS = 200_000;

async function programmedVpp() {
  const host = await Box.host('node');
  const cnf = await host.container('cnf');
  const vpp = await startVpp(cnf, { morePlugins: ['acl', 'dhcp', 'stn'] });
  const agent = await startAgent(cnf);
  const up = await host.vppscope('up', '--hold-down', '0');
  const lastTransaction = () =>
    Math.max(-1, ...host.graph().Nodes.flatMap((node) => intentOf(node)?.SinceTxn ?? []));
  const realised = () => host.graph().Edges.filter(({ Metadata }) => Metadata.RelationType === 'realises');
  return { host, cnf, vpp, agent, up, lastTransaction, realised, ...commandsOn(host) };
}

test('the agent is found beside its VPP, and each scene has its findings', async () => {
  const { host, cnf, vpp, up, json, finds, realised, lastTransaction } = await programmedVpp();
  const inVpp = (_all: string, name: string) => {
    const { Metadata } = host.graph().Nodes.find((node) => node.Metadata.Tag === name)!;
    return `${Metadata.Type === 'bridgedomain' ? member(Metadata.VPP, 'ID') : Metadata.Name}`;
  };
  for (const [index, { name, config, byHand = [], findings }] of SCENES.entries()) {
    const before = lastTransaction();
    if (config) configure(cnf, config);
    await eventually(() => expect(realised().length).toBeGreaterThanOrEqual(19));
    vpp.configure(...byHand.map((command) => command.replace(/\{(.+?)\}/g, inVpp)));
    // With no findings to wait for, only this shows that the agent's last transaction has been read.
    await eventually(() => expect(lastTransaction()).toBeGreaterThanOrEqual(config ? before + 1 : before));
    await finds(findings, PATIENCE_MS);
    if (!IS_RECORDING) continue;
    const seen = JSON.parse(host.run([...VPPSCOPE, 'snapshot', '--json']).stdout);
    saveRecording(name, { ...record(cnf, { withModels: index === 0 }), reality: realityIn(seen) });
  }
  expect(json('explain', 'red')[0].Differences).toEqual([{ Field: 'MTU', Wanted: '1400', Found: '1300' }]);
  expect(JSON.stringify(host.graph()) + up.output()).not.toContain(SECRET);
  expect(up.warnings()).toEqual([]);
}, 600_000);

test('an agent that is frozen or killed goes stale and raises nothing else, and its return changes no ID', async () => {
  const { host, cnf, agent, json, finds, realised } = await programmedVpp();
  const codes = () =>
    json('doctor')
      .Findings.map(({ Code }: { Code: string }) => Code)
      .filter((code: string) => /^intent|stale/.test(code));
  const isStale = (stale: true | undefined) =>
    eventually(() => expect(described(host.graph(), 'cnf:ligato')?.Stale).toBe(stale));
  configure(cnf, SCENES[0]!.config!);
  await eventually(() => expect(realised().length).toBeGreaterThanOrEqual(19));
  await finds([]);
  const before = idsIn(host.graph());
  process.kill(agent.pid, 'SIGSTOP');
  await isStale(true);
  expect(codes()).toEqual(['source-stale']);
  process.kill(agent.pid, 'SIGCONT');
  agent.child.kill('SIGCONT');
  await isStale(undefined);
  await agent.kill();
  await isStale(true);
  expect([codes(), idsIn(host.graph())]).toEqual([['source-stale'], expect.arrayContaining(before)]);
  await startAgent(cnf);
  configure(cnf, SCENES[0]!.config!);
  await isStale(undefined);
  await eventually(() =>
    expect(json('explain', 'red')[0]).toMatchObject({
      Healthy: true,
      Realises: expect.stringMatching(/^cnf\/memif/),
    }),
  );
  await eventually(() => expect(codes()).toEqual([]));
}, 180_000);

test('a VPP that dies is one finding, and no drift', async () => {
  const { cnf, vpp, json, realised } = await programmedVpp();
  configure(cnf, SCENES[0]!.config!);
  await eventually(() => expect(realised().length).toBeGreaterThanOrEqual(19));
  await vpp.process.kill();
  await eventually(() => expect(json('doctor').Findings).toMatchObject([{ Code: 'vpp-down' }]));
}, 120_000);

const MOCKS = program('MOCK_PLUGINS')
  .split(',')
  .map((each) => each.split('=') as [string, string]);

test.each(MOCKS.flatMap(([release, path]) => MOCK_SCENES.map((scene) => ({ release, path, ...scene }))))(
  'the example of release $release is read through a $state value',
  async ({ release, path, scenario, state }) => {
    const host = await Box.host('node');
    await host.vppscope('up', '--hold-down', '0', '--ligato', 'http://127.0.0.1:9191');
    await host.start([...onLoopback(), 'bash', '-c', `exec ${path} <<< ${scenario}`], /^mock_plugins/);
    const recording = record(host, { withModels: scenario === 2, state });
    if (IS_RECORDING) saveRecording(`mock-${release}-${state.toLowerCase()}`, recording);
    await eventually(() => {
      const pasts = host.graph().Nodes.flatMap(({ Metadata }) => Metadata.Transactions ?? []);
      expect(pasts).toContainEqual(expect.objectContaining({ State: state }));
    });
  },
);
