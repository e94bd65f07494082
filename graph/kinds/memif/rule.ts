import {
  type Diagnosis,
  type FindingRule,
  type GraphNode,
  isDown,
  isVppInterface,
  member,
  pairByNearness,
  type RuleView,
  type Traversal,
  withLazyKeys,
} from '../../plugin/index.js';
import { idOf, isMaster, settingsOf } from './end.js';
import { isMemif } from './matcher.js';
import { idMismatch, modeMismatch, notConnected, peerIsTaken, roleClash, workingMemifKeys } from './pairs.js';
import { idGroups, isWaiting, nameGroups, Socket, socketGroups } from './socket.js';
import { endingGroups, UnpairedEnds } from './unpaired.js';

function isDescribed(node: GraphNode): boolean {
  return isMemif(node) && isVppInterface(node) && member(node.Metadata.VPP, 'Master') !== undefined;
}

function ofEnds(keysOf: (end: GraphNode, traversal: Traversal) => string[]): typeof keysOf {
  return (node, traversal) => (isDescribed(node) ? keysOf(node, traversal) : []);
}

function linkedAndDown(end: GraphNode, graph: RuleView): Diagnosis[] {
  return graph
    .links(end)
    .filter(({ edge, far }) => edge.Metadata.Type === 'memif' && (isMaster(end) || !isDown(far)))
    .map(({ far }) => (isMaster(end) ? notConnected(end, far, graph) : notConnected(far, end, graph)));
}

/** Explains a waiting end by the other ends that have its ID. Undefined if they do not explain it. */
function explainBySameId(end: GraphNode, socket: Socket, graph: RuleView): Diagnosis[] | undefined {
  const opposite = socket.oppositesOf(end);
  const [other] = opposite;
  if (!other) {
    const duplicates = socket.duplicatesOf(end);
    const [reporter, another] = duplicates.first();
    if (!another) return undefined;
    const [first, second, ...others] = reporter === end ? duplicates.all() : [];
    const isAlone = (each: GraphNode): boolean => socket.isAloneInItsVpp(each);
    return first && second ? [roleClash([first, second, ...others], isAlone, graph)] : [];
  }
  const taken = opposite.find((each) => graph.links(each).length > 0);
  if (taken) return [peerIsTaken(end, taken, graph)];
  // Several ends of one mode are ambiguous, and the ambiguity rule reports that.
  if (opposite.some((each) => settingsOf(each).mode === settingsOf(end).mode)) return [];
  if (!isDown(other)) return [peerIsTaken(end, other, graph)];
  return [isMaster(end) ? modeMismatch(end, other, graph) : modeMismatch(other, end, graph)];
}

/** Diagnoses the waiting ends of a socket that `explainBySameId` does not explain. */
function explainRest(socket: Socket, graph: RuleView): Diagnosis[] {
  const left = socket.allWaiting().filter((end) => !explainBySameId(end, socket, graph));
  const pairs = pairByNearness(
    left.filter(isMaster),
    left.filter((end) => !isMaster(end)),
    idOf,
  );
  const [paired, unpaired] = [new Set(pairs.flat()), new UnpairedEnds(socket, graph)];
  return [
    ...pairs.map(([master, slave]) => idMismatch(master, slave, graph)),
    ...left.flatMap((end) => (paired.has(end) ? [] : unpaired.diagnose(end))),
  ];
}

function explainWaiting(end: GraphNode, graph: RuleView): Diagnosis[] {
  const [socket, role] = [new Socket(end, graph), isMaster(end)];
  // A stale VPP may by now have the missing end on this socket.
  if (socket.has(!role, 'stale')) return [];
  const explained = explainBySameId(end, socket, graph);
  if (!socket.has(!role, 'waiting') || socket.has(role, 'stale'))
    return explained ?? new UnpairedEnds(socket, graph).diagnose(end);
  // Any master and slave that wait may be meant for each other, so the first end reports for all of them.
  return [...(explained ?? []), ...(socket.firstWaiting() === end ? explainRest(socket, graph) : [])];
}

/** A memif that is up is healthy, whether or not its peer is known. */
export const memifRule: FindingRule = {
  name: 'memif',
  kinds: ['memif'],
  fields: ['State', 'AdminState', 'VPP', 'Evidence'],
  codes: [
    'memif-id-mismatch',
    'memif-role-clash',
    'memif-mode-mismatch',
    'memif-no-peer',
    'memif-not-connected',
  ],
  matchers: ['memif'],

  examine(node, graph) {
    if (node.Metadata.Type !== 'memif' || !isDown(node) || !isDescribed(node)) return [];
    return isWaiting(node, graph) ? explainWaiting(node, graph) : linkedAndDown(node, graph);
  },

  keys: withLazyKeys(() => [], {
    socket: ofEnds(socketGroups),
    id: ofEnds(idGroups),
    name: ofEnds(nameGroups),
    ending: ofEnds(endingGroups),
    sibling: ofEnds((end) => (isDown(end) ? [] : workingMemifKeys(end))),
  }),
};
