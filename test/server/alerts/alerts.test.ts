import { expect, test } from '@jest/globals';
import type { FindingRule } from '../../../graph/index.js';
import { MemoryJournal } from '../../../server/index.js';
import { type SentAlert, webhookReceiver } from '../../support/alerts.js';
import { node } from '../../support/graphs.js';
import { A, B, type Build, networkOf } from '../../support/network.js';
import { scriptedAgent, serverOf, testServer } from '../../support/servers.js';
import { eventually } from '../../support/wait.js';

/** It finds each node that has a `Fault`, which is the finding's code. */
const FAULTS: FindingRule = {
  name: 'faults',
  examine: (node) =>
    typeof node.Metadata.Fault === 'string'
      ? [
          {
            code: node.Metadata.Fault,
            severity: 'error',
            nodes: [node],
            message: String(node.Metadata.Text),
            remedy: 'mend it',
          },
        ]
      : [],
};

const faulty =
  (names: string[], Text = 'broken'): Build =>
  (network) =>
    names.forEach((name) => network.fwdA.link(name, 'interface', { Fault: name.split('_')[0]!, Text }));

const shortly = ({ status, annotations }: SentAlert) => `${status} ${annotations.ends}`;

test('a version 4 message lists its whole group, and is firing while any of it is', async () => {
  const receiver = await webhookReceiver();
  const { become } = await serverOf(faulty(['x_1', 'y_1']), { rules: [FAULTS], webhook: receiver.url });
  const expected: string[][] = [];
  const hears = (...messages: string[][]) => {
    expected.push(...messages);
    return eventually(() =>
      expect(receiver.bodies.map(({ status, alerts }) => [status, ...alerts.map(shortly).sort()])).toEqual(
        expected,
      ),
    );
  };
  await hears(['firing', 'firing fwd-a/x_1'], ['firing', 'firing fwd-a/y_1']);
  await become(faulty(['x_1', 'x_2', 'y_1']));
  await hears(['firing', 'firing fwd-a/x_1', 'firing fwd-a/x_2']);
  await become(faulty(['x_2', 'y_1']));
  await hears(['firing', 'firing fwd-a/x_2', 'resolved fwd-a/x_1']);
  await become(faulty(['y_1']));
  await hears(['resolved', 'resolved fwd-a/x_2']);
  expect(receiver.bodies.map(({ groupKey }) => groupKey)).toEqual(
    [...'xyxxx'].map((code) => `{}:{alertname="${code}", host="a", job="vppscope", site="default"}`),
  );
});

test('an alert has labels to route by, and keeps them when its nodes change and vanish', async () => {
  const receiver = await webhookReceiver();
  const inPod =
    (Namespace: string, Text: string): Build =>
    (network) => {
      const id = 'pod-router';
      network.fwdA.link('x', 'interface', { Fault: 'x', Text });
      network.a.nodes.push({ id, metadata: { Type: 'pod', Name: 'router', K8s: { Namespace } } });
      network.a.edges.push({
        id: 'runs',
        parent: id,
        child: network.fwdA.id,
        metadata: { RelationType: 'runs' },
      });
    };
  const { become, collections } = await serverOf(inPod('edge', 'first'), {
    rules: [FAULTS],
    webhook: receiver.url,
  });
  const labels = {
    ...{ alertname: 'x', severity: 'error', finding: collections.findings()[0]!.ID, job: 'vppscope' },
    ...{ site: 'default', host: 'a', vpp: 'edge/router', namespace: 'edge' },
  };
  await eventually(() => expect(receiver.bodies).toHaveLength(1));
  await become(
    (network) => (inPod('other', 'second')(network), network.fwdB.link('y', 'interface', { Fault: 'y' })),
  );
  await eventually(() => expect(receiver.bodies).toHaveLength(2));
  await become((network) => network.fwdB.link('y', 'interface', { Fault: 'y' }));
  await eventually(() => expect(receiver.bodies).toHaveLength(3));
  const [firing, , resolved] = receiver.bodies.map(({ alerts }) => alerts[0]!);
  expect([firing!.labels, resolved!.labels]).toEqual([labels, labels]);
  expect(resolved).toMatchObject({ fingerprint: firing!.fingerprint, annotations: { summary: 'second' } });
});

test('an alert keeps firing when its host expires, and the lost host has an alert with its name', async () => {
  const receiver = await webhookReceiver();
  const server = await testServer({
    rules: [FAULTS],
    holdDownMs: 0,
    staleExpiryMs: 20,
    webhook: receiver.url,
  });
  const { agent } = scriptedAgent(server.url, [node('x', { Fault: 'x' })], { host: 'rack/1' });
  await eventually(() => expect(receiver.bodies).toHaveLength(1));
  agent.close();
  await eventually(() =>
    expect(receiver.bodies.flatMap(({ alerts }) => alerts)).toMatchObject([
      { status: 'firing', labels: { alertname: 'x' } },
      { status: 'firing', labels: { alertname: 'host-lost', site: 'default', host: 'rack/1' } },
    ]),
  );
});

test('a finding between two hosts has the labels of its first node', async () => {
  const receiver = await webhookReceiver();
  const { collections } = await serverOf(
    (network) => (network.uplinks(), network.fwdA.vxlan(0, A, B, 1), network.fwdB.vxlan(0, B, A, 2)),
    { webhook: receiver.url },
  );
  const vpp = collections.findings()[0]!.Names[0]!.split('/')[0]!;
  await eventually(() => expect(receiver.bodies[0]?.commonLabels).toMatchObject({ vpp, host: vpp.at(-1) }));
});

test.each([
  ['/', 600, 'short'],
  ['/', 60, '\u0001'.repeat(100_000)],
  ['/api/v2/alerts', 600, 'short'],
  ['/api/v2/alerts', 60, '\u0001'.repeat(100_000)],
])('at %s, %d alerts all arrive, in requests of at most 1 MiB and 500 alerts', async (path, count, text) => {
  const receiver = await webhookReceiver<
    SentAlert[] | { alerts: SentAlert[]; truncatedAlerts: number; status: string }
  >(path);
  const names = Array.from({ length: count }, (_, index) => `x_${index}`);
  const { become } = await serverOf(faulty(names, text), { rules: [FAULTS], webhook: receiver.url });
  const lists = () => receiver.bodies.map((body) => (Array.isArray(body) ? body : body.alerts));
  const heard = (haveEnded: boolean) =>
    new Set(
      lists()
        .flat()
        .flatMap(({ endsAt, labels }) => (endsAt.startsWith('0001') === haveEnded ? [] : labels.finding)),
    ).size;
  await eventually(() => expect(heard(false)).toBe(count));
  await become(faulty(names.slice(-1), text));
  await eventually(() => expect(heard(true)).toBe(count - 1));
  expect(Math.max(...receiver.sizes)).toBeLessThanOrEqual(1024 * 1024);
  expect(Math.max(...lists().map(({ length }) => length))).toBeLessThanOrEqual(500);
  const messages = receiver.bodies.flatMap((body) => (Array.isArray(body) ? [] : body));
  for (const { status } of messages) expect(status).toBe('firing');
  for (const { alerts, truncatedAlerts } of messages.slice(0, 1))
    expect(alerts.length + truncatedAlerts).toBe(count);
});

test('a group that the receiver always refuses holds up no other', async () => {
  const receiver = await webhookReceiver();
  receiver.statusFor = ({ alerts }) => (alerts.some(({ labels }) => labels.alertname === 'x') ? 400 : 200);
  await serverOf(faulty(['x', 'y']), { rules: [FAULTS], webhook: receiver.url });
  await eventually(() =>
    expect(receiver.bodies.flatMap(({ alerts }) => alerts.map(shortly))).toEqual(['firing fwd-a/y']),
  );
});

test('a finding that comes and goes while the receiver is away arrives as resolved', async () => {
  const receiver = await webhookReceiver();
  receiver.statusFor = ({ status }) => (status === 'firing' ? 503 : 200);
  const { become } = await serverOf(faulty(['x']), { rules: [FAULTS], webhook: receiver.url });
  await eventually(() => expect(receiver.refusals).toBeGreaterThan(0));
  await become(faulty([]));
  await eventually(() =>
    expect(receiver.bodies.flatMap(({ alerts }) => alerts.map(shortly))).toEqual(['resolved fwd-a/x']),
  );
});

test('repeats go on while the journal is away, and after the clock is set back', async () => {
  const receiver = await webhookReceiver<SentAlert[]>('/api/v2/alerts');
  const journal = Object.assign(new MemoryJournal(), { problem: undefined as string | undefined });
  let jump = 0;
  const now = () => Date.now() + jump;
  await testServer({
    rules: [FAULTS],
    holdDownMs: 0,
    journal,
    now,
    webhook: receiver.url,
    webhookRepeatMs: 1,
  });
  await journal.append(networkOf(faulty(['x'])).records());
  await eventually(() => expect(receiver.bodies).not.toEqual([]));
  [journal.problem, jump] = ['it is away', -8 * 3600_000];
  const before = receiver.bodies.length;
  await eventually(() => expect(receiver.bodies.length).toBeGreaterThan(before + 1));
  expect(receiver.bodies.at(-1)).toMatchObject([{ endsAt: '0001-01-01T00:00:00Z' }]);
});
