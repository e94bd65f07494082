import {
  evidenceOf,
  type GraphNode,
  hostKey,
  isKeyOfKind,
  isVppInterface,
  type MatchBasis,
  type Matcher,
  member,
  onePair,
  preferFresh,
  textOf,
  textsOf,
  type Verdict,
  withLazyKeys,
} from '../../plugin/index.js';

const BY_MEMORY: MatchBasis = { matchedBy: 'shared-memory', rank: 0 };
const BY_SOCKET: MatchBasis = { matchedBy: 'socket', rank: 1 };
const BY_PATH: MatchBasis = { matchedBy: 'socket-path', rank: 2 };

/** Skydive's seeds give a memif the `Type` `interface`. */
export function isMemif(node: GraphNode): boolean {
  const { Type, VPP } = node.Metadata;
  return (
    Type === 'memif' ||
    (isVppInterface(node) &&
      member(VPP, 'SocketFilename') !== undefined &&
      member(VPP, 'Master') !== undefined)
  );
}

export function socketKeys(node: GraphNode): string[] {
  return textsOf(member(node.Metadata.Evidence, 'SocketKeys'));
}

export function lacksEvidence(node: GraphNode): boolean {
  return socketKeys(node).length === 0;
}

/** The socket's name without VPP's prefixes and options. Undefined if VPP cut it short. */
export function socketName(
  node: GraphNode,
): { readonly name: string; readonly isAbstract: boolean } | undefined {
  const { VPP } = node.Metadata;
  const path = textOf(member(VPP, 'SocketFilename'));
  if (path === undefined || member(VPP, 'SocketFilenameCut') === true) return undefined;
  const name = path.replace(/^unix:|^abstract:|^@netns:[^@]*@|^@/, '').replace(/,netns_(name|pid)=.*/s, '');
  return { name, isAbstract: /^(abstract:|@)/.test(path) };
}

export function pathEnding(node: GraphNode): string | undefined {
  const socket = socketName(node);
  return (
    socket &&
    (socket.isAbstract ? '@' : '/') +
      socket.name
        .split('/')
        .filter((part) => part !== '' && part !== '.')
        .slice(-2)
        .join('/')
  );
}

function isUp(node: GraphNode): boolean {
  return member(node.Metadata.VPP, 'LinkUpDown') === true;
}

function pathKeys(node: GraphNode): string[] {
  const { VPP } = node.Metadata;
  return isUp(node) ? hostKey(node, 'path', pathEnding(node), member(VPP, 'ID'), member(VPP, 'Mode')) : [];
}

/** An end that is up is not linked to a fresh end that is down while a stale end that is up may be its real peer. */
function judgeBySocket(masters: readonly GraphNode[], slaves: readonly GraphNode[]): Verdict[] {
  const hasSilentPeer = (side: readonly GraphNode[], farSide: readonly GraphNode[]): boolean =>
    preferFresh(farSide).some(isUp) && side.some(isUp) && !preferFresh(side).some(isUp);
  return hasSilentPeer(masters, slaves) || hasSilentPeer(slaves, masters)
    ? [{ kind: 'ambiguous', nodes: [...masters, ...slaves], parents: masters, grounds: BY_SOCKET }]
    : onePair(masters, slaves, BY_SOCKET);
}

/** Two ends that both have socket evidence never match by path: if it agreed, they would have matched by socket. */
function judgeByPath(masters: readonly GraphNode[], slaves: readonly GraphNode[]): Verdict[] {
  const fitting = (side: readonly GraphNode[], farSide: readonly GraphNode[]): readonly GraphNode[] =>
    farSide.some(lacksEvidence) ? side : side.filter(lacksEvidence);
  const [freshMasters, freshSlaves] = [preferFresh(masters), preferFresh(slaves)];
  return onePair(fitting(freshMasters, freshSlaves), fitting(freshSlaves, freshMasters), BY_PATH);
}

/** True if the two ends map different shared memory, so each has another peer. */
function mapOtherMemory(verdict: Verdict): boolean {
  if (verdict.kind !== 'pair') return false;
  const [one, other] = [evidenceOf(verdict.parent, 'Memory'), evidenceOf(verdict.child, 'Memory')];
  return one !== undefined && other !== undefined && one !== other;
}

/** The edge runs from master to slave. */
export const memifMatcher: Matcher = {
  name: 'memif',
  kinds: ['memif'],
  fields: ['VPP', 'Evidence'],

  keys: withLazyKeys(
    (node) => {
      if (!isMemif(node)) return [];
      const { VPP } = node.Metadata;
      const [id, mode, sockets] = [member(VPP, 'ID'), member(VPP, 'Mode'), socketKeys(node)];
      const keys = hostKey(node, 'memory', evidenceOf(node, 'Memory'), id);
      for (const socket of sockets) keys.push(...hostKey(node, 'socket', socket, id, mode));
      return sockets.length === 0 ? keys.concat(pathKeys(node)) : keys;
    },
    { path: (node) => (isMemif(node) && !lacksEvidence(node) ? pathKeys(node) : []) },
  ),

  judge(bucket, key) {
    const masters = bucket.filter((node) => member(node.Metadata.VPP, 'Master') === true);
    const slaves = bucket.filter((node) => member(node.Metadata.VPP, 'Master') === false);
    if (isKeyOfKind(key, 'memory')) return onePair(masters, slaves, BY_MEMORY);
    const verdicts = isKeyOfKind(key, 'socket')
      ? judgeBySocket(masters, slaves)
      : judgeByPath(masters, slaves);
    return verdicts.filter((verdict) => !mapOtherMemory(verdict));
  },
};
