import { pairByNearness } from '../../findings/pairing.js';
import type { Diagnosis, FindingRule, RuleView } from '../../findings/rule.js';
import { type GraphNode, isDown, isVppInterface } from '../../model/elements.js';
import { member } from '../../util/json.js';
import { idOf, isMaster, settingsOf } from './end.js';
import { isMemif } from './matcher.js';
import { idMismatch, modeMismatch, notConnected, peerIsTaken, roleClash, workingMemifKeys } from './pairs.js';
import { isWaiting, Socket, socketGroups } from './socket.js';
import { endingGroups, LoneEnds } from './unpaired.js';

function isDescribed(node: GraphNode): boolean {
  return isMemif(node) && isVppInterface(node) && member(node.Metadata.VPP, 'Master') !== undefined;
}

function linkedAndDown(end: GraphNode, graph: RuleView): Diagnosis[] {
  return graph
    .links(end)
    .filter(({ edge, far }) => edge.Metadata.Type === 'memif' && (isMaster(end) || !isDown(far)))
    .map(({ far }) => (isMaster(end) ? notConnected(end, far, graph) : notConnected(far, end, graph)));
}

/** What the ends with its own ID make of one that waits. Undefined if they do not explain it. */
function amongItsId(end: GraphNode, socket: Socket, graph: RuleView): Diagnosis[] | undefined {
  const opposite = socket.oppositesOf(end);
  const [other] = opposite;
  if (!other) {
    const twins = socket.twinsOf(end);
    const [speaker, another] = twins.first();
    if (!another) return undefined;
    const [first, second, ...others] = speaker === end ? twins.all() : [];
    const isAlone = (each: GraphNode): boolean => socket.isAloneInItsVpp(each);
    return first && second ? [roleClash([first, second, ...others], isAlone, graph)] : [];
  }
  const taken = opposite.find((each) => graph.links(each).length > 0);
  if (taken) return [peerIsTaken(end, taken, graph)];
  // Several of one mode are ambiguous, which is another rule's to say.
  if (opposite.some((each) => settingsOf(each).mode === settingsOf(end).mode)) return [];
  if (!isDown(other)) return [peerIsTaken(end, other, graph)];
  return [isMaster(end) ? modeMismatch(end, other, graph) : modeMismatch(other, end, graph)];
}

/** For all the ends that wait, and that their IDs do not explain. */
function ofLeftOver(socket: Socket, graph: RuleView): Diagnosis[] {
  const left = socket.allWaiting().filter((end) => !amongItsId(end, socket, graph));
  const pairs = pairByNearness(
    left.filter(isMaster),
    left.filter((end) => !isMaster(end)),
    idOf,
  );
  const [paired, alone] = [new Set(pairs.flat()), new LoneEnds(socket, graph)];
  return [
    ...pairs.map(([master, slave]) => idMismatch(master, slave, graph)),
    ...left.flatMap((end) => (paired.has(end) ? [] : alone.diagnose(end))),
  ];
}

function ofWaiting(end: GraphNode, graph: RuleView): Diagnosis[] {
  const [socket, role] = [new Socket(end, graph), isMaster(end)];
  // What a stale VPP has on the socket now is not known.
  if (socket.has(!role, 'stale')) return [];
  const explained = amongItsId(end, socket, graph);
  if (!socket.has(!role, 'waiting') || socket.has(role, 'stale'))
    return explained ?? new LoneEnds(socket, graph).diagnose(end);
  // Any master and slave that wait may be meant for each other, so one end speaks for all.
  return [...(explained ?? []), ...(socket.firstWaiting() === end ? ofLeftOver(socket, graph) : [])];
}

/** A memif that is up is healthy, whether or not its peer is known. */
export const memifRule: FindingRule = {
  name: 'memif',
  codes: [
    'memif-id-mismatch',
    'memif-role-clash',
    'memif-mode-mismatch',
    'memif-no-peer',
    'memif-not-connected',
  ],
  matchers: ['memif'],

  examine(node, graph) {
    if (!isDown(node) || !isDescribed(node)) return [];
    return isWaiting(node, graph) ? ofWaiting(node, graph) : linkedAndDown(node, graph);
  },

  keys: (node, traversal) =>
    isDescribed(node)
      ? [
          ...socketGroups(node, traversal),
          ...endingGroups(node),
          ...(isDown(node) ? [] : workingMemifKeys(node)),
        ]
      : [],
};
