import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { afterThisTest } from './resources.js';

export function podObject(
  name: string,
  { namespace = 'shop', uid = `uid-${namespace}-${name}`, labels = {}, spec = {}, status = {} } = {},
) {
  return {
    metadata: { name, namespace, uid, labels, annotations: { note: 'an unread annotation' } },
    spec: {
      nodeName: 'a',
      containers: [{ name: 'main', image: 'image', env: [{ name: 'PASSWORD', value: 'hunter2' }] }],
      ...spec,
    },
    status: { phase: 'Running', ...status },
  };
}

export function nodeObject(name: string, addresses: Record<string, string> = {}) {
  return {
    metadata: { name, uid: `uid-${name}` },
    status: { addresses: Object.entries(addresses).map(([type, address]) => ({ type, address })) },
  };
}

type Resource = 'pods' | 'nodes';
type Stored = { metadata: { uid: string } };

/** An API server that lists and watches, and can be made to fail in ways that a real one cannot on demand. */
export async function faultyApiServer() {
  const objects = { pods: new Map<string, Stored>(), nodes: new Map<string, Stored>() };
  const history: { resource: Resource; version: number; line: string }[] = [];
  const watches = new Map<ServerResponse, Resource>();
  const statusOf = (code: number) => ({ kind: 'Status', code, message: `refused with ${code}` });

  const api = {
    url: '',
    token: undefined as string | undefined,
    /** Gives a request a status other than 200. */
    refuse: undefined as ((isWatch: boolean) => number | undefined) | undefined,
    requests: [] as string[],
    put: (resource: Resource, object: Stored) => tell(resource, 'MODIFIED', object),
    remove: (resource: Resource, object: Stored) => tell(resource, 'DELETED', object),
    /** With no event, as in a gap that is compacted away. */
    removeUnseen: (resource: Resource, object: Stored) => objects[resource].delete(object.metadata.uid),
    endWatches(lastLine = '') {
      for (const response of watches.keys()) response.end(lastLine);
      watches.clear();
    },
    expireWatches: () => api.endWatches(`${JSON.stringify({ type: 'ERROR', object: statusOf(410) })}\n`),
    /** They stay open, and get nothing more. */
    silenceWatches: () => watches.clear(),
  };

  function tell(resource: Resource, type: string, given: Stored) {
    const version = history.length + 1;
    const object = { ...given, metadata: { ...given.metadata, resourceVersion: String(version) } };
    const line = `${JSON.stringify({ type, object })}\n`;
    if (type === 'DELETED') objects[resource].delete(given.metadata.uid);
    else objects[resource].set(given.metadata.uid, object);
    history.push({ resource, version, line });
    for (const [response, watched] of watches) if (watched === resource) response.write(line);
  }

  const http = createServer((request, response) => {
    const { pathname, searchParams: query } = new URL(request.url!, 'http://api');
    const [resource, isWatch] = [pathname.split('/').at(-1) as Resource, query.has('watch')];
    api.requests.push(`${request.method} ${pathname}`);
    const isKnown = api.token === undefined || request.headers.authorization === `Bearer ${api.token}`;
    const refusal = isKnown ? api.refuse?.(isWatch) : 401;
    if (refusal) return void response.writeHead(refusal).end(JSON.stringify(statusOf(refusal)));
    if (isWatch) {
      response.flushHeaders();
      for (const past of history.slice(Number(query.get('resourceVersion'))))
        if (past.resource === resource) response.write(past.line);
      return void watches.set(response, resource);
    }
    const [all, first] = [[...objects[resource].values()], Number(query.get('continue'))];
    const end = first + Number(query.get('limit'));
    const metadata = {
      resourceVersion: String(history.length),
      continue: end < all.length ? String(end) : '',
    };
    response.end(JSON.stringify({ metadata, items: all.slice(first, end) }));
  });
  await once(http.listen(0, '127.0.0.1'), 'listening');
  afterThisTest(() => (http.close(), http.closeAllConnections()));
  api.url = `http://127.0.0.1:${(http.address() as AddressInfo).port}`;
  return api;
}
