import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { Validator } from '@seriousme/openapi-schema-validator';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { parse } from 'yaml';
import { EXPORT_FORMATS } from '../../../graph/exports/names.js';
import { ownership } from '../../../graph/index.js';
import { recordId } from '../../../graph/model/ids.js';
import { node, RULES } from '../../support/graphs.js';
import { scriptedAgent, testServer } from '../../support/servers.js';
import { edge, element } from '../../support/skydive.js';
import { eventually } from '../../support/wait.js';

const read = (path: string) => readFileSync(new URL(`../../../${path}`, import.meta.url), 'utf8');
const document = JSON.parse(JSON.stringify(parse(read('docs/openapi.yaml'), { maxAliasCount: -1 })));
const paths: Record<string, Record<string, ReturnType<typeof JSON.parse>>> = document.paths;

const operations = new Map(
  Object.entries(paths).flatMap(([path, item]) =>
    Object.entries(item)
      .filter(([method]) => method !== 'parameters')
      .map(([method, operation]) => [`${method.toUpperCase()} ${path}`, operation] as const),
  ),
);

const resolved = (part: ReturnType<typeof JSON.parse>) =>
  part?.$ref
    ? part.$ref
        .split('/')
        .slice(1)
        .reduce((inner: never, key: string) => inner[key], document)
    : part;

function faultsAgainst(schema: object, value: unknown) {
  const validate = new Ajv2020({ strict: false }).compile({ ...schema, components: document.components });
  return validate(value) ? [] : validate.errors;
}

test('the document is valid OpenAPI, for this release', async () => {
  expect(await new Validator().validate(document)).toEqual({ valid: true });
  expect(document.info.version).toBe(JSON.parse(read('package.json')).version);
});

test('the server has the routes of the document, and no others', async () => {
  expect((await testServer()).routes.toSorted()).toEqual([...operations.keys()].sort());
});

interface Call {
  readonly id?: string;
  readonly search?: string;
  readonly body?: unknown;
  readonly headers?: Record<string, string>;
}

const DOT = { Accept: 'text/vnd.graphviz' };
const PATCH = [{ op: 'add', path: '/Metadata/MTU', value: 2 }];

const elementCalls = (
  noun: string,
  body: object,
  id: string,
  reported: string,
): [string, number, Call?][] => [
  [`POST /api/${noun}`, 201, { body }],
  [`POST /api/${noun}`, 400, { body }],
  [`GET /api/${noun}/{id}`, 200, { id }],
  ...[200, 304].map((status): [string, number, Call] => [
    `PATCH /api/${noun}/{id}`,
    status,
    { id, body: PATCH },
  ]),
  [`PATCH /api/${noun}/{id}`, 400, { id, body: '' }],
  [`PATCH /api/${noun}/{id}`, 403, { id: reported, body: PATCH }],
  [`DELETE /api/${noun}/{id}`, 403, { id: reported }],
  [`DELETE /api/${noun}/{id}`, 200, { id }],
  [`GET /api/${noun}/{id}`, 404, { id }],
  [`PATCH /api/${noun}/{id}`, 404, { id, body: PATCH }],
  [`DELETE /api/${noun}/{id}`, 404, { id }],
];

const CALLS: [string, number, Call?][] = [
  ...[...operations.keys()]
    .filter((name) => /^GET \/(?!login|api\/path|api\/details|api\/diff)(?!.*\{(id|format)\})/.test(name))
    .map((name): [string, number] => [name, name.includes('/ws/') ? 426 : 200]),
  ['GET /api/topology', 200, { headers: DOT }],
  ...['G', 'G.V().Count()', 'G.V().Metrics().Sum()'].map((GremlinQuery): [string, number, Call] => [
    'POST /api/topology',
    200,
    { body: { GremlinQuery } },
  ]),
  ['POST /api/topology', 200, { body: { GremlinQuery: 'G.V($a)', Params: { a: 'a' }, Explain: true } }],
  ['POST /api/topology', 200, { body: { GremlinQuery: 'G' }, headers: DOT }],
  ['POST /api/topology', 204, { body: {} }],
  ['POST /api/topology', 400, { body: { GremlinQuery: 'V' } }],
  ['POST /api/topology', 406, { body: { GremlinQuery: 'G.V()' }, headers: DOT }],
  ...elementCalls('node', element('new'), 'new', 'a'),
  ...elementCalls('edge', edge('b', 'a'), 'b>a', 'owner--b'),
  ['GET /api/findings', 400, { search: '?namespace=nope' }],
  ['GET /api/chains', 400, { search: '?through=nope' }],
  ['GET /api/path', 200, { search: '?from=a&to=b' }],
  ['GET /api/path', 400],
  ...EXPORT_FORMATS.map((id): [string, number, Call] => ['GET /api/export/{format}', 200, { id }]),
  ['GET /api/export/{format}', 400, { id: 'dot', search: '?level=pod' }],
  ['GET /api/export/{format}', 404],
  ['GET /api/search', 200, { search: '?text=a' }],
  ['GET /api/details', 200, { search: '?id=a' }],
  ['GET /api/details', 404],
  ['GET /api/diff', 200, { search: '?from=1h' }],
  ['GET /api/diff', 400],
  ['POST /api/mutes', 201, { body: { Query: 'G.V("a")', Seconds: 60 } }],
  ['POST /api/mutes', 400, { body: { Code: 'nope', Seconds: 60 } }],
  ['GET /api/mutes', 200],
  ...[204, 404].map((status): [string, number, Call] => [
    'DELETE /api/mutes/{id}',
    status,
    { id: recordId('mute', [undefined, 'G.V("a")', '{}']) },
  ]),
  ['DELETE /api/hosts/{name}', 404],
  ['DELETE /api/hosts/{name}', 409, { id: 'h1' }],
  ['DELETE /api/hosts/{name}', 200, { id: 'silent' }],
  ['GET /login', 302],
  ['POST /login', 200, { body: 'username=me&password=t' }],
  ['POST /login', 401, { body: 'username=me&password=x' }],
  ...[...operations].flatMap(([name, { security, requestBody }]): [string, number, Call][] => [
    ...(security ? [] : [[name, 401, { headers: { Authorization: '' } }] as [string, number, Call]]),
    ...(requestBody ? [[name, 413, { body: 'x'.repeat(2 ** 20 + 1) }] as [string, number, Call]] : []),
  ]),
];

test('every answer is as the document says, and every answer in it occurs', async () => {
  const { url, graph } = await testServer({ token: 't', rules: RULES, holdDownMs: 0 });
  const { sees } = scriptedAgent(url, [], { token: 't' });
  const tunnel = node('t', {
    Type: 'vxlan',
    Driver: 'vpp',
    Tunnel: { VNI: 1, Source: '10.0.0.1', Destination: '10.0.0.2' },
  });
  sees({ kind: 'complete', nodes: [node('a', { MTU: 1 }), node('b'), tunnel], edges: [ownership('a', 'b')] });
  const { agent } = scriptedAgent(url, [], { token: 't', host: 'silent' });
  await eventually(() => expect([graph.edgeCount, graph.find('Type', 'host').length]).toEqual([1, 2]));
  agent.close();
  await eventually(() => expect(graph.find('Stale', 'true')).toHaveLength(1));
  for (const [name, status, { id = 'x', search = '', body, headers } = {} as Call] of CALLS) {
    const [[method, path], operation] = [name.split(' '), operations.get(name)];
    const response = await fetch(url + path!.replace(/\{.*\}/, encodeURIComponent(id)) + search, {
      method: method!,
      body: typeof body === 'object' ? JSON.stringify(body) : ((body as string | undefined) ?? null),
      headers: { ...(operation.security ? {} : { Authorization: 'Bearer t' }), ...headers },
      redirect: 'manual',
    });
    const [text, described] = [await response.text(), resolved(operation.responses[status])];
    const type = response.headers.get('content-type')?.split(';')[0] ?? '';
    const schema = described.content ? (described.content[type]?.schema ?? { not: {} }) : { const: '' };
    const sent =
      typeof body === 'object' && resolved(operation.requestBody).content['application/json'].schema;
    expect({
      name,
      status: response.status,
      faults: faultsAgainst(schema, type === 'application/json' ? JSON.parse(text) : text),
      faultsOfRequest: sent ? faultsAgainst(sent, body) : [],
      missingHeaders: Object.keys(described.headers ?? {}).filter((header) => !response.headers.has(header)),
    }).toEqual({ name, status, faults: [], faultsOfRequest: [], missingHeaders: [] });
  }
  const untried = [...operations]
    .flatMap(([name, { responses }]) => Object.keys(responses).map((status) => `${name} ${status}`))
    .filter((answer) => !CALLS.some(([name, status]) => answer === `${name} ${status}`));
  // The tests of the WebSockets and of the queries' limits bring these about.
  expect(untried.filter((answer) => !/ (101|429)$/.test(answer))).toEqual([]);
});
