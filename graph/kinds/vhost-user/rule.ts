import {
  type Diagnosis,
  errorUnlessAdminDown,
  type FindingRule,
  type GraphNode,
  isAdminDown,
  isDown,
  isVppInterface,
  member,
  textOf,
  type Traversal,
} from '../../plugin/index.js';
import { isServer, pathOf, socketKeys } from './end.js';

const ADVICE = new Map([
  ['ENOENT', 'Start its VM, or correct the path. VPP must see the folder in which the VM makes the socket.'],
  ['ECONNREFUSED', 'Nothing listens on that file. Start its VM, with the socket in server mode.'],
  ['EACCES', "Let VPP's user write to the socket, and search the folders above it."],
]);

function backEnds(server: GraphNode, client: GraphNode, traversal: Traversal): Diagnosis {
  const ends = [server, client];
  return {
    code: 'vhost-user-role-clash',
    severity: errorUnlessAdminDown(ends),
    nodes: ends,
    breaks: ends,
    message: `${traversal.label(server)} and ${traversal.label(client)} are on one socket, and both are devices that wait for a virtio driver`,
    remedy:
      'Join two VPPs by a memif. A vhost-user interface needs a VM, or a virtio-user port, as its peer.',
  };
}

function lacksFile(end: GraphNode): boolean {
  const keys = socketKeys(end);
  return keys.length > 0 && !keys.some((key) => key.startsWith('file '));
}

function unconnected(end: GraphNode, path: string, traversal: Traversal): Diagnosis {
  const [label, ends] = [traversal.label(end), { nodes: [end], breaks: [end] }];
  const failure = { ...ends, code: 'vhost-user-cannot-connect', severity: 'error' } as const;
  const error = textOf(member(end.Metadata.VPP, 'SocketError'));
  if (!isServer(end) && error !== undefined)
    return {
      ...failure,
      message: `${label} cannot connect to ${path}: ${error}`,
      remedy: `${ADVICE.get(/\((\w+)\)$/.exec(error)?.[1] ?? '') ?? 'See that its VM listens there.'} If it is left over, delete it.`,
    };
  if (isServer(end) && lacksFile(end))
    return {
      ...failure,
      message: `nothing can connect to ${label}: its socket file ${path} has been removed`,
      remedy: 'Re-create the interface, so that it listens again. If it is left over, delete it.',
    };
  return {
    ...ends,
    code: 'vhost-user-no-peer',
    severity: 'info',
    message: `${label} waits for a virtio driver on ${path}`,
    remedy: 'Start its VM, and set the port up there. If it is left over, delete it.',
  };
}

export const vhostUserRule: FindingRule = {
  name: 'vhost-user',
  kinds: ['vhost-user'],
  fields: ['State', 'AdminState', 'VPP', 'Evidence'],
  codes: ['vhost-user-cannot-connect', 'vhost-user-no-peer', 'vhost-user-role-clash'],
  matchers: ['vhost-user'],

  examine(end, graph) {
    const path = pathOf(end);
    if (path === undefined || !isVppInterface(end) || !isDown(end)) return [];
    const peer = graph.links(end).find(({ edge }) => edge.Metadata.Type === 'vhost-user')?.far;
    if (peer && isVppInterface(peer)) return isServer(end) ? [backEnds(end, peer, graph)] : [];
    return isAdminDown(end) ? [] : [unconnected(end, path, graph)];
  },
};
