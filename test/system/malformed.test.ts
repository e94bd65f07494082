import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { WebSocket } from 'ws';
import { encodeBatch } from '../../graph/wire/batch.js';
import { encodeEnvelope } from '../../graph/wire/envelope.js';
import { encodeMessage } from '../../graph/wire/messages.js';
import { frame } from '../../probes/vpp/api/frames.js';
import { CHECKOUT, VPPSCOPE } from '../support/box.js';
import { agentOn } from '../support/graphs.js';
import { mutator } from '../support/mutations.js';
import { networkOf } from '../support/network.js';
import { background } from '../support/processes.js';
import { seeded } from '../support/random.js';
import { scratchDirectory } from '../support/resources.js';
import { churn, serverProcess } from '../support/server-process.js';
import { testServer } from '../support/servers.js';

const CAPPED = [process.execPath, '--max-old-space-size=256'];
const LONG_MS = 300_000;
const HANG_MS = 40_000;

const QUERIES = [
  'G.V().Has("Name", Regex("(a+)+$"), "MTU", GT(1)).Out().Dedup().Sort("Name").Limit(5)',
  'G.V().Repeat(Both()).Times(3).Path()',
  'G.At("-1s", 5).V().Metrics().Aggregates(10)',
  'G.V().Has("IPV4", IpRange("10.0.0.0/8")).Descendants(3).SubGraph()',
  'G.Findings().Has("Code", Within("a", "b")).Range(0, 1)',
];
const NODE = {
  ID: 'f',
  Metadata: { Type: 'memif', Name: 'm', MTU: 1, IPV4: ['10.0.0.1/8'], VPP: { ID: 1 }, Tunnel: {} },
  Host: 'fuzz',
  Revision: 1,
};
const EDGE = { ID: 'e', Parent: 'f', Child: 'f', Metadata: { RelationType: 'ownership' } };
const BODIES = [
  ...QUERIES.map((GremlinQuery) => ({ GremlinQuery, Params: { a: 1 }, Selector: '' })),
  NODE,
  EDGE,
  [{ op: 'add', path: '/Metadata/A', value: 1 }],
  { Query: 'G.V("x")', Code: 'mtu-mismatch', Seconds: 1, Params: {} },
].map((body) => JSON.stringify(body));
const MESSAGES: [string, string, object][] = [
  ['Graph', 'Sync', { Nodes: [NODE], Edges: [EDGE] }],
  ['Graph', 'NodeAdded', NODE],
  ['Graph', 'EdgeAdded', EDGE],
  ['Graph', 'NodePartiallyUpdated', { ID: 'f', Revision: 9, Ops: [{ Type: 1, Key: 'A.B', Value: 1 }] }],
  ['Graph', 'SyncRequest', { GremlinFilter: 'G', Time: 1 }],
  [
    'vppscope',
    'Subscribe',
    { Query: QUERIES[3], Params: {}, Level: 'auto', Reveal: ['f'], From: { Epoch: 'e', Sequence: 1 } },
  ],
  ['vppscope', 'Subscribe', { Query: 'G', At: '1s' }],
];

test(
  'malformed requests, frames and queries crash nothing, hang nothing, and leave a database that opens',
  async () => {
    const [{ pick, below, bytes, text }, { routes }] = [mutator(seeded()), await testServer()];
    const [args, command] = [
      ['--data', scratchDirectory()],
      [...CAPPED, VPPSCOPE[1]!],
    ];
    const server = await serverProcess(args, { command });
    const { url, port, client } = server;
    const [noise, failures] = [churn(url, 'noise', 3), [] as string[]];

    async function request(route: string) {
      const [method, path] = route.split(' ') as [string, string];
      const fields = {
        at: pick(['1s', 'now', '']),
        from: '1s',
        to: 'f',
        id: 'f',
        text: 'm',
        through: 'm',
        query: pick(QUERIES),
        params: '{"a":1}',
        level: 'vpp',
        selector: 'a in (b)',
      };
      const search = new URLSearchParams(
        Object.entries(fields).map(([key, value]) => [
          key,
          below(5) ? value : String(text(value)).slice(0, 1000),
        ]),
      );
      const target = `${path.replace(/\{.*\}/, pick(['f', 'e', 'dot', 'graphml', '%', '__proto__']))}?${search}`;
      const body = method === 'GET' ? null : text(pick(BODIES));
      const response = await fetch(url + target, { method, body, signal: AbortSignal.timeout(HANG_MS) });
      const answer = await response.text();
      if (response.status >= 500)
        failures.push(`${method} ${target} ${String(body).slice(0, 200)}: ${answer}`);
    }

    function ownFrames(round: number) {
      const { nodes, edges } = networkOf((network) => (network.uplinks(), network.service(1))).fwdA;
      const odd = nodes.map(({ id, metadata }) => {
        try {
          return {
            id,
            metadata: JSON.parse(String(text(JSON.stringify(metadata))).replace(/\[{99}.*\]{99}/, '[]')),
          };
        } catch {
          return { id, metadata };
        }
      });
      const data = encodeBatch({
        gone: [],
        transactions: [
          {
            source: { name: 's', probe: 'p', precedence: 0 },
            replace: true,
            nodes: odd,
            edges,
            removedNodes: [],
            removedEdges: [],
          },
        ],
      });
      const hello = encodeMessage({
        type: 'Hello',
        protocol: 1,
        instance: `${round}`,
        publisher: agentOn('fuzz'),
      });
      const piece = (of: Uint8Array, batch: number) =>
        encodeMessage({ type: 'Piece', batch, data: of, last: true });
      return [
        below(8) ? hello : bytes(hello),
        piece(data, 1),
        below(2) ? piece(bytes(data), 2) : bytes(piece(data, 2)),
      ];
    }

    async function converse(round: number) {
      const [path, type, encoding] = [
        pick(['subscriber', 'publisher', 'publisher', 'pubsub', 'agent/topology']),
        pick(['vppscope', 'agent']),
        pick(['json', 'json', 'protobuf'] as const),
      ];
      const socket = new WebSocket(`${url}/ws/${path}`, {
        headers: { 'X-Client-Type': type, 'X-Client-Protocol': encoding, 'X-Host-ID': 'fuzz' },
      });
      const closed = once(socket, 'close', { signal: AbortSignal.timeout(HANG_MS) });
      await once(socket, 'open');
      const envelopes = Array.from({ length: 6 }, () => {
        const [Namespace, Type, Obj] = pick(MESSAGES);
        const whole = encodeEnvelope({ Namespace, Type }, String(text(JSON.stringify(Obj))), encoding);
        return below(4) ? whole : bytes(whole);
      });
      for (const each of path === 'publisher' && type === 'vppscope' ? ownFrames(round) : envelopes)
        socket.send(each);
      socket.close();
      await closed;
    }

    async function sendRaw() {
      const head =
        'GET /ws/subscriber HTTP/1.1\r\nHost: localhost\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nX-Client-Type: a\r\nCookie: a=%\r\n\r\n';
      const socket = connect(port, '127.0.0.1')
        .on('error', () => undefined)
        .resume();
      socket.end(
        Buffer.concat([
          below(2) ? bytes(head) : Buffer.from(head),
          bytes(Buffer.from('81ff7fffffffffffffff', 'hex')),
        ]),
      );
      await new Promise((resolve) => socket.on('close', resolve));
    }

    for (let round = 0; round < 250; round++) {
      await converse(round);
      await sendRaw();
      await request(routes[round % routes.length]!.replace(/\w+\.js$/, 'page.css'));
      for (let count = 0; count < 2; count++)
        await request(
          pick(
            routes.filter(
              (route) => !route.startsWith('GET') || /api\/(export|diff|details|path|search)/.test(route),
            ),
          ),
        );
    }
    expect([failures, server.child.exitCode, (await client.coverage()).Problems]).toEqual([[], null, []]);
    await noise.endsUpIn(client);
    await server.kill();
    await noise.endsUpIn((await serverProcess(args, { port, command })).client);
  },
  LONG_MS,
);

const DECODING = `
  import { readFileSync } from 'node:fs';
  import { decodeMessage } from '${CHECKOUT}dist/probes/vpp/codec/decode.js';
  import { FrameSplitter } from '${CHECKOUT}dist/probes/vpp/api/frames.js';
  import { BUILT_IN_LAYOUTS } from '${CHECKOUT}dist/probes/vpp/api/layouts/index.js';
  const layouts = Object.values(BUILT_IN_LAYOUTS).flatMap((byCrc) => Object.values(byCrc));
  const outcomes = { decoded: 0, refused: 0, slips: [] };
  function attempt(act) {
    try {
      act();
      outcomes.decoded++;
    } catch (error) {
      if (error instanceof TypeError || error.code?.startsWith('ERR_') || /Invalid/.test(error.message)) outcomes.slips.push(error.stack);
      else outcomes.refused++;
    }
  }
  for (const input of JSON.parse(readFileSync(process.argv[1], 'utf8')).map((text) => Buffer.from(text, 'base64'))) {
    attempt(() => new FrameSplitter().push(input));
    for (const each of layouts) attempt(() => decodeMessage([each].flat(), input));
  }
  console.log(JSON.stringify({ ...outcomes, slips: outcomes.slips.slice(0, 3) }));
`;

test(
  "the decoder of VPP's messages refuses or reads whatever it gets, in every layout",
  async () => {
    const [{ below, pick, bytes }, file] = [mutator(seeded()), join(scratchDirectory(), 'inputs')];
    const sound = () => Buffer.alloc(pick([below(64), below(400)]));
    writeFileSync(
      file,
      JSON.stringify(
        Array.from({ length: 2000 }, () =>
          bytes(below(4) ? bytes(sound()) : frame(sound())).toString('base64'),
        ),
      ),
    );
    const { code, out, err } = await background([...CAPPED, '--input-type=module', '-e', DECODING, file])
      .exit;
    expect([code, err]).toEqual([0, '']);
    const { decoded, refused, slips } = JSON.parse(out);
    expect([decoded > 500, refused > 500, slips]).toEqual([true, true, []]);
  },
  LONG_MS,
);
