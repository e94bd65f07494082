// Records a release's traffic and saved graphs: node record.mjs CHECKOUT FOLDER. Run it in UTS and network
// namespaces of its own, with the host name `server`, so that nothing of this machine is recorded.
import assert from 'node:assert/strict';
import { Buffer } from 'node:buffer';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { hostname } from 'node:os';
import { join, resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { WebSocket, WebSocketServer } from 'ws';
import { converse, modulesOf, SERVER_FLAGS, until } from './conversation.mjs';
import { encode, frameOf, publisherFrame } from './wire.mjs';

const [root, folder] = process.argv.slice(2).map((path) => resolve(path));
const [bin, direct, proxied] = [
  join(root, 'dist/cli/main.cjs'),
  'http://127.0.0.1:8082',
  'http://127.0.0.1:8083',
];
assert.equal(hostname(), 'server');

/** Each entry opens or closes a connection, is a frame of one, or is an HTTP request with its response. */
const traffic = [];

const proxy = createServer(async (incoming, response) => {
  const { method, url: path } = incoming;
  const exchange = { method, path, body: await text(incoming) };
  traffic.push(exchange);
  const [answer] = await once(request(direct + path, { method }).end(exchange.body), 'response');
  const body = await text(answer);
  Object.assign(exchange, { status: answer.statusCode, response: JSON.parse(body) });
  response.writeHead(answer.statusCode, answer.headers).end(body);
}).listen(8083, '127.0.0.1');

const upgrades = new WebSocketServer({ noServer: true });
let connections = 0;
proxy.on('upgrade', async (incoming, socket, head) => {
  const headers = Object.fromEntries(
    Object.entries(incoming.headers).filter(([name]) => name.startsWith('x-')),
  );
  const [connection, far] = [++connections, new WebSocket(direct + incoming.url, { headers })];
  traffic.push({ connection, opens: incoming.url, headers });
  far.on('open', () =>
    upgrades.handleUpgrade(incoming, socket, head, (near) => {
      for (const [from, source, target] of [
        ['client', near, far],
        ['server', far, near],
      ]) {
        source.on('message', (data, isBinary) => {
          traffic.push({ connection, from, ...frameOf(data, isBinary) });
          target.send(data, { binary: isBinary });
        });
        source.on('close', () => target.close());
      }
      near.on('close', () => traffic.push({ connection, closes: true }));
    }),
  );
});

async function speak(path, headers, frame) {
  const socket = new WebSocket(proxied + path, { headers });
  await once(socket, 'open');
  socket.send(frame);
  await once(socket, 'message');
  return socket;
}

/** The client library speaks neither protobuf as a subscriber, nor Skydive's messages, nor a wrong version. */
async function openRawConnections() {
  const publisher = { kind: 'agent', site: 'default', host: 'host-z', name: '' };
  const hello = publisherFrame('Hello', { protocol: 999, instance: 'z', publisher });
  await speak('/ws/publisher', { 'X-Client-Type': 'vppscope', 'X-Client-Protocol': 'protobuf' }, hello);
  for (const [type, protocol, heading] of [
    ['vppscope', 'protobuf', { Namespace: 'vppscope', Type: 'Subscribe' }],
    ['skydive-client', 'json', { Namespace: 'Graph', Type: 'SyncRequest', UUID: '1' }],
    ['skydive-client', 'protobuf', { Namespace: 'Graph', Type: 'SyncRequest', UUID: '1' }],
  ]) {
    const frame =
      protocol === 'json'
        ? JSON.stringify({ ...heading, Obj: {} })
        : encode('Envelope', { ...heading, Obj: Buffer.from('{}') });
    await speak('/ws/subscriber', { 'X-Client-Type': type, 'X-Client-Protocol': protocol }, frame);
  }
}

function vppscope(...args) {
  return new Promise((done) => {
    execFile(process.execPath, [bin, ...args], { cwd: folder }, (error, out) =>
      done({ code: error?.code ?? 0, out }),
    );
  });
}

const save = (name, content) => writeFileSync(join(folder, name), content, { flag: 'wx' });

async function askAndSave() {
  const { Nodes } = await (await globalThis.fetch(`${direct}/api/topology`)).json();
  const tap = Nodes.find(({ Metadata }) => Metadata.Name === 'tap1');
  const routes = `topology findings chains coverage history diff?from=1h search?text=web details?id=${encodeURIComponent(tap.ID)}
    node edge export/skydive export/graphology export/cytoscape export/grafana export/skydive?level=vpp`;
  for (const route of routes.split(/\s+/)) await (await globalThis.fetch(`${proxied}/api/${route}`)).text();
  for (const [route, body] of [
    ['topology', { GremlinQuery: 'G.V().Has("Name", $name).Peers()', Params: { name: 'tap1' } }],
    ['mutes', { Code: 'mtu-mismatch', Seconds: 60, Reason: 'planned' }],
  ])
    await (
      await globalThis.fetch(`${proxied}/api/${route}`, { method: 'POST', body: JSON.stringify(body) })
    ).text();
  save('snapshot.json', (await vppscope('snapshot', '--json', '--server', direct)).out);
  save('export.json', (await vppscope('export', '--format', 'skydive', '--server', direct)).out);
}

const server = spawn(process.execPath, [bin, 'server', ...SERVER_FLAGS]);
try {
  await until(() => globalThis.fetch(`${direct}/readyz`));
  const onceChanged = async () => {
    await askAndSave();
    save('traffic.json.gz', gzipSync(JSON.stringify(traffic)));
  };
  await converse(await modulesOf(root), proxied, { direct, onceWired: openRawConnections, onceChanged });
} finally {
  server.kill();
}

const outputs = [];
for (const args of [
  ...['snapshot', 'status', 'doctor', 'chains', 'watch'].map((name) => [name, '--json']),
  ['path', 'web', '172.16.0.2', '--proto', 'tcp', '--port', '23', '--json'],
  ['query', 'G.V().Has("Type", "memif")', '--json'],
  ['wait', 'G.V().Has("Type", "memif")', '--json'],
  ...['skydive', 'graphology', 'cytoscape', 'grafana'].map((format) => ['export', '--format', format]),
]) {
  for (const file of ['snapshot.json', 'export.json']) {
    const { code, out } = await vppscope(...args, '--file', file);
    outputs.push({ args, file, code, output: JSON.parse(out) });
  }
}
save('outputs.json.gz', gzipSync(JSON.stringify(outputs)));
process.exit();
