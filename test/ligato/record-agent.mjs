// Prints what a ligato agent on loopback answers: node record-agent.mjs REST_PORT GRPC_PORT [STATE]
// With a state, it first waits until some value has it.

import { Buffer } from 'node:buffer';
import { connect } from 'node:http2';
import { setTimeout as nextTry } from 'node:timers/promises';
import { URLSearchParams } from 'node:url';
import { learnModels } from 'vppscope/ligato';

const [restPort, grpcPort, awaited] = process.argv.slice(2);
const replies = {};

async function get(path, query = {}) {
  const search = new URLSearchParams(query).toString();
  const url = search ? `${path}?${search}` : path;
  const response = await globalThis.fetch(`http://127.0.0.1:${restPort}${url}`);
  const text = await response.text();
  replies[url] = { status: response.status, text };
  return response.ok ? JSON.parse(text) : undefined;
}

async function call(method, request) {
  const session = connect(`http://127.0.0.1:${grpcPort}`);
  const frame = Buffer.concat([Buffer.alloc(5), request]);
  frame.writeUInt32BE(request.length, 1);
  const stream = session.request({ ':method': 'POST', ':path': method, 'content-type': 'application/grpc' });
  const reply = Buffer.concat(await stream.end(frame).toArray()).subarray(5);
  session.close();
  grpc[`${method} ${Buffer.from(request).toString('base64')}`] = reply.toString('base64');
  return reply;
}

const stateNow = async () => JSON.stringify(await get('/scheduler/status').catch(() => ''));
while (awaited && !(await stateNow())?.includes(`"${awaited}"`)) await nextTry(10);

const before = await stateNow();
await get('/info/version');
await get('/scheduler/graph-snapshot');
const { Descriptors, KeyPrefixes } = await get('/scheduler/dump');
for (const descriptor of Descriptors.filter((_name, index) => KeyPrefixes[index]))
  for (const view of ['NB', 'cached']) await get('/scheduler/dump', { descriptor, view });
const touched = (await get('/scheduler/txn-history')).flatMap(({ Values, Executed }) =>
  [Values ?? [], Executed ?? []].flat(),
);
const held = JSON.parse(before).flatMap((base) => [
  base.value,
  ...(base.derived_values ?? base.derivedValues ?? []),
]);
for (const key of new Set([...touched, ...held].map((each) => each.Key ?? each.key)))
  await get('/scheduler/key-timeline', { key });
if ((await stateNow()) !== before) throw new Error('the agent changed while it was read');

const grpc = {};
if (grpcPort !== '0') await learnModels(call);
console.log(JSON.stringify({ replies, grpc }));
