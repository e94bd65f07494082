import type { IncomingMessage } from 'node:http';
import { serialize as cookie } from 'cookie';
import { NAMESPACE } from '../../graph/wire/messages.js';
import { type Access, TOKEN_COOKIE } from '../http/access.js';
import { emptyReply, jsonReply, type Reply, textReply } from '../http/replies.js';
import { readBody } from '../http/request.js';
import type { Route } from '../http/routes.js';
import { type ConnectedClient, type Endpoints, SOCKET_PATHS } from './websockets.js';

export interface About {
  readonly name: string;
  readonly version: string;
}

/** Skydive's UIs list these. There are never any. */
const ABSENT_RESOURCES = ['alert', 'capture', 'edgerule', 'injectpacket', 'noderule', 'workflow'];

const PERMISSIONS = [
  ...['topology', 'status', 'config', 'node', 'edge'].map((Object) => ({ Object, Action: 'read' })),
  ...['node', 'edge'].map((Object) => ({ Object, Action: 'write' })),
  ...[...SOCKET_PATHS.keys()].map((Action) => ({ Object: 'websocket', Action })),
].map((permission) => ({ ...permission, Allowed: true }));

/** Any user name will do, with the token as its password. */
async function logIn(request: IncomingMessage, access: Access): Promise<Reply> {
  const form = new URLSearchParams(await readBody(request));
  const password = form.get('password');
  const admission = form.has('username') && password !== null ? access.admissionFor(password) : undefined;
  if (!admission) return textReply(401, 'post a form with any username, and VPPSCOPE_TOKEN as the password');
  const [Token, options] = [admission.loginToken, { path: '/', sameSite: 'strict', encode: String } as const];
  const cookies = [
    cookie('permissions', Buffer.from(JSON.stringify(PERMISSIONS)).toString('base64'), options),
    ...(Token === '' ? [] : [cookie(TOKEN_COOKIE, Token, { ...options, httpOnly: true })]),
  ];
  return jsonReply({ Token, Permissions: PERMISSIONS }, { 'Set-Cookie': cookies });
}

function byHostId(clients: readonly ConnectedClient[]): object {
  return Object.fromEntries(
    clients.map(({ handshake: { hostId, clientType, protocol, address, port }, since }) => [
      hostId,
      {
        ServiceType: clientType,
        ClientProtocol: protocol,
        Addr: address,
        Port: port,
        IsConnected: true,
        ConnectTime: new Date(since).toISOString(),
        RemoteHost: hostId,
      },
    ]),
  );
}

function status(clients: readonly ConnectedClient[]): object {
  const isAgent = ({ roles, handshake }: ConnectedClient): boolean =>
    roles.publishes === 'unchecked' || (roles.publishes !== false && handshake.clientType === NAMESPACE);
  return {
    Agents: byHostId(clients.filter(isAgent)),
    Publishers: byHostId(clients.filter((client) => client.roles.publishes !== false && !isAgent(client))),
    Subscribers: byHostId(clients.filter(({ roles }) => roles.subscribes)),
    Peers: { Incomers: {}, Outgoers: {} },
    Alerts: { IsMaster: false },
    Captures: { IsMaster: false },
    Probes: {},
  };
}

/** What Skydive's clients ask of the server itself. */
export function skydiveRoutes({ name, version }: About, access: Access, endpoints: Endpoints): Route[] {
  const get = (path: string, answer: () => Reply): Route => ({ method: 'GET', path, answer });
  return [
    get('/api', () => jsonReply({ Host: name, Version: version, Service: 'analyzer' })),
    get('/api/status', () => jsonReply(status(endpoints.clients))),
    get('/api/config/{key}', () => jsonReply('')),
    ...ABSENT_RESOURCES.map((resource) => get(`/api/${resource}`, () => jsonReply({}))),
    { method: 'POST', path: '/login', open: true, answer: (request) => logIn(request, access) },
    { ...get('/login', () => emptyReply(302, { Location: '../skydive/' })), open: true },
    ...[...SOCKET_PATHS.keys()].map((path) =>
      get(path, () => textReply(426, 'this is a WebSocket', { Upgrade: 'websocket' })),
    ),
  ];
}
