// Has one release's agents, publication and subscribers talk to a server of any release, and throws if the outcome
// is wrong. The server must run with SERVER_FLAGS.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setTimeout as nextTry } from 'node:timers/promises';
import { OBSERVATIONS, startNetwork } from './network.mjs';

export const SERVER_FLAGS = ['--hold-down', '0', '--stale-expiry', '2s'];

export async function until(attempt) {
  for (const deadline = Date.now() + 30_000; ; await nextTry(50)) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

/** Imports the entry points of the built checkout in `root`. */
export async function modulesOf(root) {
  const { resolve } = createRequire(join(root, 'package.json'));
  const [client, probes, simulator] = await Promise.all(
    ['client', 'probes', 'simulator'].map((name) => import(resolve(`vppscope/${name}`))),
  );
  return { client, probes, simulator };
}

function follow(client, query, options) {
  const events = [];
  const subscription = client.watch(query, options).subscribe({
    next: (event) => events.push(event),
    error: (error) => events.push({ Type: 'Error', Name: error.constructor.name }),
  });
  const tells = (type, has) =>
    until(() => {
      const all = [...events, ...events.flatMap(({ Changes = [] }) => Changes)];
      const found = all.find((each) => each.Type === type && (!has || has(each)));
      return found ?? assert.fail(`no such ${type} for "${query}" in ${all.map(({ Type }) => Type)}`);
    });
  return { events, tells, close: () => subscription.unsubscribe() };
}

async function publish(client, observer, logger) {
  const publication = client.publish({ name: 'racks', host: 'inventory', logger });
  const racks = () => observer.query('G.V().Has("Type", "rack").Values("Name").Sort()');
  for (const [index, expected] of [['r1', 'r2'], ['r1'], [], ['r3'], []].entries()) {
    publication.report(OBSERVATIONS[index]);
    await publication.acknowledged();
    await until(async () => assert.deepEqual(await racks(), expected));
  }
  publication.close();
}

/**
 * `direct` is the server's URL for the polls, which a recording leaves out. `onceWired` runs before the network
 * changes, and `onceChanged` after that.
 */
export async function converse(modules, server, { direct = server, onceWired, onceChanged } = {}) {
  const [client, observer] = [server, direct].map((url) => new modules.client.Client({ server: url }));
  const warnings = [];
  const logger = { info() {}, warn: (message) => warnings.push(message) };
  const network = await startNetwork(modules, server, logger);
  const linksAre = (...types) =>
    until(async () =>
      assert.deepEqual(await observer.query('G.E().HasKey("MatchedBy").Values("Type").Sort()'), types),
    );
  await linksAre('af_packet', 'af_packet', 'memif', 'tap', 'veth', 'vxlan');
  const path = ['web', '172.16.0.2', { proto: 'tcp', port: 80 }];
  await until(async () => assert.equal((await observer.path(...path)).Verdict, 'PASS'));
  assert.equal((await client.path(...path)).Verdict, 'PASS');

  const whole = follow(client, '', { rates: true });
  const [findings, chains] = [follow(client, 'G.Findings()'), follow(client, 'G.Chains()')];
  const view = follow(client, '', { level: 'vpp' });
  const tagged = ['G.V().Has("Tag", $tag).Peers()', { params: { tag: 'web' } }];
  const interrupted = follow(client, ...tagged);
  await whole.tells('Snapshot', ({ Nodes }) => Nodes.some(({ Metadata }) => Metadata.Name === 'job0'));
  await findings.tells('Snapshot');
  await chains.tells('Snapshot', ({ Chains }) => Chains.some(({ State }) => State === 'UP'));
  await view.tells('Snapshot', ({ Nodes }) => Nodes.every(({ Metadata }) => Metadata.View.Title));
  const from = await interrupted.tells('Snapshot', ({ Nodes }) => Nodes[0].Metadata.Name === 'eth0');
  interrupted.close();
  await follow(client, 'G.Nope()').tells('Error', ({ Name }) => Name === 'QueryError');
  await onceWired?.();

  network.change();
  await linksAre('af_packet', 'af_packet', 'memif', 'tap', 'vxlan');
  await whole.tells('NodeRemoved', ({ Node }) => Node.Metadata.Name === 'job0');
  await whole.tells('NodeUpdated', ({ Node }) => Node.Metadata.Alias === 'data');
  await findings.tells('FindingAdded', ({ Finding }) => Finding.Code === 'vxlan-vni-mismatch');
  const resumed = follow(client, tagged[0], { ...tagged[1], from });
  await resumed.tells('Resumed');
  await resumed.tells('NodeUpdated', ({ Node }) => Node.Metadata.Alias === 'data');
  await until(() => {
    network.countPackets();
    assert(whole.events.some(({ Rates = [] }) => Rates.some(({ PerSecond }) => PerSecond.RxPackets > 0)));
  });
  await publish(client, observer, logger);
  await onceChanged?.();

  const followers = [whole, findings, chains, view, resumed];
  const mishaps = followers.flatMap(({ events }) =>
    events.filter(({ Type }) => /Disconnected|Error/.test(Type)),
  );
  assert.deepEqual([...warnings, ...mishaps], []);
  for (const follower of followers) follower.close();
  await network.stop();
}
