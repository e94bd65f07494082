import { writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { countersBy } from '../../graph/store/counters.js';
import { awkward, AWKWARD_NAMES } from '../support/awkward.js';
import { type Drawn, site, visit } from '../support/browser.js';
import { burrowFile, burrows, pluginSet } from '../support/burrow.js';
import { watchedCluster } from '../support/cluster.js';
import { watchedContiv } from '../support/contiv-cluster.js';
import { RULES } from '../support/graphs.js';
import { cluster } from '../support/large-network.js';
import { serverWithAgents, watchedAgent } from '../support/ligato.js';
import { scratchDirectory } from '../support/resources.js';
import { serverOf, testServer } from '../support/servers.js';
import { eventually } from '../support/wait.js';

const placesIn = (drawing: Record<string, Drawn>) =>
  Object.fromEntries(
    Object.entries(drawing).flatMap(([id, { classes, x, y }]) =>
      classes.includes('leaf') ? [[id, [x, y]]] : [],
    ),
  );

async function demoPage() {
  const watched = await watchedCluster();
  const window = await visit(watched.server.url);
  await window.draws('vxlan 100', '✕ memif1/0');
  return { ...watched, ...window };
}

test('a link goes down live, with a mark, and nothing moves; its finding lights the chain from end to end', async () => {
  const { change, page, draws, drawing, captions, reads } = await demoPage();
  const before = placesIn(await drawing());
  change('gateway', (state) => state.set('memif1/0', { adminUp: false }));
  await draws('▲ memif', '▲ VPP gateway');
  expect(placesIn(await drawing())).toEqual(before);
  await page.getByRole('button', { name: /memif-not-connected/ }).click();
  await reads('#details', 'vppctl set interface state memif1/0 up');
  await eventually(async () =>
    expect(await captions('lit')).toEqual(expect.arrayContaining(['eth0', 'vxlan 100', '▲ memif'])),
  );
  expect(await captions('dim')).toContain('tap1');
  change('gateway', (state) => state.set('memif1/0', { adminUp: true }));
  await reads('#details', 'This finding has cleared');
});

test('a chain reads as a line of hops, and the URL brings the view back', async () => {
  const { page, reads, captions } = await demoPage();
  await page.getByRole('button', { name: /^Chains/ }).click();
  await page.getByRole('button', { name: /client\/eth0/ }).click();
  const hops = /client\/eth0\s+veth\s+host-a\/client0\s+af_packet[^]*vxlan 100[^]*gateway\/memif1\/0/;
  await reads('.hops', hops);
  await page.reload();
  await reads('.hops', hops);
  await eventually(async () => expect(await captions('lit')).toContain('vxlan 100'));
  await page.goBack();
  await eventually(async () => expect(await captions('lit')).toEqual([]));
});

test('a search leads to both ends of a link, its evidence and its rates; counters move nothing', async () => {
  const { page, reads, captions, change, drawing } = await demoPage();
  await page.keyboard.press('/');
  await page.keyboard.type('web/nsm0');
  await page.keyboard.press('Enter');
  await reads('#details h2', 'web/nsm0 ↔ fwd-a/tap1 tap, matched by');
  await reads('#details table', /Type\s+tun\s+tap/);
  expect(await captions('chosen')).toEqual(['nsm0']);
  const before = await drawing();
  let packets = 0;
  await eventually(async () => {
    packets += 1000;
    change('fwd-a', (state) =>
      state.set('tap1', { counters: countersBy((name) => (name.endsWith('Packets') ? packets : 0)) }),
    );
    expect(await page.locator('#details table').innerText()).toMatch(/Receives.*[1-9][\d.]* k?pps/);
  });
  expect(await drawing()).toEqual(before);
  await page.fill('#search', 'no such thing');
  await reads('#hits', 'Nothing has this name');
});

test('a Contiv interface shows its role, its intent and its ACLs, and an ACL its rules', async () => {
  const { page, draws, click, reads } = await visit((await watchedContiv({ hasIntent: true })).url);
  await draws(
    'tap2 (isolated)',
    'tap0 (host interconnect)',
    'vxlan_tunnel3 (to node 3)',
    'ACL 2 (global table)',
  );
  await click('tap3 (isolated)');
  await reads('#details', /Contiv.Pod\s+shop\/web-1[^]*Intent[^]*vpp-tap-\w+\s+State\s+CONFIGURED/);
  await reads('#details', /input ACL\s+\S+contiv-policy-REFLECTION/);
  await page.getByRole('button', { name: /contiv-policy-[0-9a-f]+$/ }).click();
  await reads('#details', /Rule 0\s+permit tcp from 0.0.0.0.0 to 0.0.0.0.0 dport 80\s+Rule 1\s+deny/);
  await reads('#details', /filters the output of\s+\S+tap2/);
});

test('a query narrows the drawing; an error or a value shows in place, and the drawing stays', async () => {
  const { page, reads, captions } = await demoPage();
  const ask = async (query: string) => (await page.fill('#query', query), page.keyboard.press('Enter'));
  await ask('G.V().Has("Type", "vxlan")');
  await eventually(async () => expect(await captions('leaf')).toEqual(['vxlan_tunnel0', 'vxlan_tunnel0']));
  await ask('G.V().Hsa("Type")');
  await reads('#outcome', /did you mean Has\?.*column 7[^]*\^/);
  await ask('G.V().Has("Type", "host").Count()');
  await reads('#outcome', /^2$/);
  expect([await captions('leaf'), page.url()]).toEqual([
    ['vxlan_tunnel0', 'vxlan_tunnel0'],
    expect.stringContaining('vxlan'),
  ]);
  await ask('G.V().Has("Type", "none")');
  await reads('.empty', 'Nothing matches');
});

test('it says that it is disconnected, and is whole again after a restart of the server', async () => {
  const { server, reads, draws, drawing } = await demoPage();
  const before = placesIn(await drawing());
  await server.close();
  await reads('#status', 'Disconnected');
  await reads('.trouble', 'last known state');
  await testServer({ port: server.port, rules: RULES, holdDownMs: 0 });
  await reads('#status', 'Live');
  await draws('vxlan 100', '✕ memif1/0');
  await eventually(async () => expect(placesIn(await drawing())).toEqual(before));
});

test('a lost agent shows as stale', async () => {
  const { agents, reads, captions } = await demoPage();
  agents[0]!.close();
  await reads('#stale', 'Stale: host-a');
  await eventually(async () => expect(await captions('stale')).toContain('? tap1'));
});

test('an empty graph says what to do, and claims no health', async () => {
  const { url } = await testServer();
  const { reads } = await visit(url);
  await reads('[slot=empty]', `vppscope agent --server ${url}`);
  await reads('.list', 'Nothing is known');
});

test('the keyboard alone selects, closes and opens', async () => {
  const { page, reads, draws, captions } = await demoPage();
  await eventually(async () => {
    await page.keyboard.press('Tab');
    expect(await page.evaluate('document.activeElement.localName')).toBe('vppscope-graph');
  });
  await page.keyboard.press('ArrowDown');
  await reads('[aria-live]', 'host host-a: ok');
  await page.keyboard.press('Enter');
  await eventually(async () => expect(await captions('tile')).toEqual([expect.stringMatching(/^host-a\n/)]));
  await page.keyboard.press('Enter');
  await draws('tap1');
  await page.keyboard.press('ArrowDown');
  await reads('[aria-live]', 'in host-a');
});

test('it follows a dark system, and its button turns it light', async () => {
  const { url } = await serverOf(awkward);
  const { page, drawn } = await visit(url, { colorScheme: 'dark' });
  const isPainted = (colour: string) =>
    eventually(async () => expect((await drawn('leaf')).map((each) => each.colour)).toContain(colour));
  await isPainted('rgb(13,17,23)');
  await page.getByRole('button', { name: /light and dark/ }).click();
  await isPainted('rgb(255,255,255)');
});

test('under a sub-path of a proxy it asks for the token, keeps it, and puts it in no address', async () => {
  const { port } = await serverOf(awkward, { token: 'a b&c' });
  const passedOn = ({ url, headers }: { url?: string; headers: object }) => ({
    path: url!.replace(/^\/scope/, ''),
    headers: { ...headers, host: `127.0.0.1:${port}`, 'x-forwarded-host': (headers as never)['host'] },
  });
  const proxy = await site((incoming, outgoing) => {
    if (!incoming.url!.startsWith('/scope/')) return void outgoing.writeHead(404).end();
    const relayed = request(
      { port, method: incoming.method, ...passedOn(incoming), host: '127.0.0.1' },
      (answer) => answer.pipe(outgoing.writeHead(answer.statusCode!, answer.headers)),
    );
    incoming.pipe(relayed.on('error', () => outgoing.destroy()));
  });
  proxy.server.on('upgrade', (incoming, near) => {
    const [{ path, headers }, far] = [passedOn(incoming), connect(port, '127.0.0.1')];
    far.write(
      [`GET ${path} HTTP/1.1`, ...Object.entries(headers).map((header) => header.join(': ')), '', ''].join(
        '\r\n',
      ),
    );
    near
      .on('error', () => far.destroy())
      .pipe(far)
      .on('error', () => near.destroy())
      .pipe(near);
  });
  const { page, reads, draws } = await visit(`${proxy.origin}/scope/`);
  const enter = async (token: string) => (
    await page.fill('[name=token]', token),
    page.keyboard.press('Enter')
  );
  await enter('wrong');
  await reads('#login', 'rejected that token');
  await enter('a b&c');
  await reads('.list', 'memif-no-peer');
  await page.reload();
  await draws('tap0');
  expect(page.url()).toBe(`${proxy.origin}/scope/`);
});

test('a hundred hosts open closed and legible, and open on demand', async () => {
  const { url } = await serverOf(cluster(100, 16, { faults: true }));
  const { page, draws, drawn, click, captions } = await visit(url);
  async function overlaps() {
    const all = (await drawn()).filter(({ caption }) => caption !== '');
    // Cytoscape.js pads each label's box by a few pixels.
    const meet = ({ label: a }: Drawn, { label: b }: Drawn) =>
      Math.min(a.x2 - b.x1, b.x2 - a.x1, a.y2 - b.y1, b.y2 - a.y1) > 6;
    return all.flatMap((a, index) =>
      all
        .slice(0, index)
        .filter((b) => meet(a, b))
        .map((b) => [a.caption, b.caption]),
    );
  }
  await draws('✕ node-23\nhost · 1 error', '✕ missing');
  expect([(await drawn()).length, await overlaps()]).toEqual([101, []]);
  await click('✕ node-23', 2);
  await draws('✕ forwarder-23\nVPP · 1 error');
  await click('5 more');
  await draws('cnf-23-7\nnetns · 1 inside');
  expect(await overlaps()).toEqual([]);
  await page.getByRole('button', { name: /vxlan-vni-mismatch/ }).click();
  await eventually(async () =>
    expect(await captions('lit')).toEqual(
      expect.arrayContaining(['nsm0', '✕ vxlan_tunnel0', '✕ missing', 'memif1/1']),
    ),
  );
  expect(await overlaps()).toEqual([]);
});

test.each(['the page', 'the html export'])('names stay text in %s', async (where) => {
  const { url, client } = await serverOf(awkward);
  const file = join(scratchDirectory(), 'ticket.html');
  writeFileSync(file, await client.export('html'));
  const { page, reads, draws } = await visit(where === 'the page' ? url : `file://${file}`, {
    offline: where !== 'the page',
  });
  await draws('netns <!-- a --> b', 'netns __proto__');
  await page.getByRole('button', { name: /memif-no-peer/ }).click();
  await reads('#details', AWKWARD_NAMES[1]!);
  await page.fill('#search', '<script>');
  await reads('#hits', AWKWARD_NAMES[0]!);
  await page.keyboard.press('Enter');
  await reads('#details', AWKWARD_NAMES[0]!);
  await page.getByRole('button', { name: /^Chains/ }).click();
  await reads('.list', 'two\\x0alines');
  expect(await page.evaluate('[window.hacked, document.images.length]')).toEqual([undefined, 0]);
});

test('the policy allows nothing inline, and no frame in a foreign page', async () => {
  const { url } = await testServer({ allowedOrigins: ['https://ui.example'] });
  const policy = (await fetch(url)).headers.get('content-security-policy')!.split('; ');
  expect(policy).toEqual(
    expect.arrayContaining([
      "default-src 'none'",
      "script-src 'self'",
      "style-src 'self'",
      "frame-ancestors 'self' https://ui.example",
    ]),
  );
});

test('the timeline goes back to when a finding stood, and nothing moves', async () => {
  const { change, page, draws, drawing, reads, captions } = await demoPage();
  const before = placesIn(await drawing());
  change('gateway', (state) => state.set('memif1/0', { adminUp: false }));
  await reads('.list', 'memif-not-connected');
  change('gateway', (state) => state.set('memif1/0', { adminUp: true }));
  await reads('.tabs', 'Findings 1');
  await reads('#timeline', /now/);
  await eventually(async () => expect(await page.locator('#timeline text.good').count()).toBeGreaterThan(0));
  await eventually(async () => {
    await page.getByRole('button', { name: /change of findings before/ }).click();
    await eventually(async () => expect((await captions()).join()).toMatch(/[▲✕] memif,/), 3000);
  });
  await reads('#status', 'The past');
  await reads('.list', 'memif-not-connected');
  expect([placesIn(await drawing()), page.url()]).toEqual([before, expect.stringContaining('at=')]);
  await page.getByRole('button', { name: 'Live' }).click();
  await reads('#status', 'Live');
  await draws('memif');
});

test('an excerpt says so, gives no all-clear, and lights a chain by its owners', async () => {
  const { client } = await watchedCluster();
  async function opened(request: Parameters<typeof client.export>[1]) {
    const file = join(scratchDirectory(), 'ticket.html');
    writeFileSync(file, await client.export('html', request));
    return visit(`file://${file}`);
  }
  const narrow = await opened({ query: 'G.V().Has("Name", "tap1")' });
  await narrow.reads('.notice', 'An excerpt: G.V().Has("Name", "tap1")');
  await narrow.reads('.list', 'Nothing is known');
  const { page, captions, click, reads, draws } = await opened({ level: 'vpp' });
  await draws('vxlan 100', 'fwd-a\nVPP');
  expect(await captions('link')).toHaveLength(4);
  await click('vxlan 100');
  await reads('#details table', /Health of the link\s+ok/);
  await page.getByRole('button', { name: /^Chains/ }).click();
  await page
    .getByRole('button', { name: /client\/eth0/ })
    .first()
    .click();
  await eventually(async () =>
    expect(await captions('lit')).toEqual(expect.arrayContaining(['vxlan 100', 'fwd-b\nVPP'])),
  );
});

test("an interface shows a control plane's value beside it, and what differs", async () => {
  const { url } = await serverWithAgents({ cnf: (await watchedAgent('drifted')).graph });
  const { page, reads, draws } = await visit(url);
  await draws('▲ memif5/7 (red)');
  await page.keyboard.press('/');
  await page.keyboard.type('memif5/7');
  await page.keyboard.press('Enter');
  await reads('#details', /Intent[^]*config\/vpp\/v2\/interfaces\/red[^]*CONFIGURED/);
  await reads('#details', 'intent-drift');
});

test("a plugin's link has its kind's style and caption, live and in an exported page", async () => {
  const { url, client } = await serverOf(burrows(), await pluginSet([burrowFile()]));
  const file = join(scratchDirectory(), 'page.html');
  writeFileSync(file, await client.export('html'));
  for (const place of [url, `file://${file}`]) {
    const { captions } = await visit(place);
    await eventually(async () => expect(await captions('tunnel')).toEqual(['burrow #7']));
  }
});
