import { member } from '../../json.js';
import { isKeyOfKind, matchKey } from '../../links/matcher.js';
import { isMemif } from '../../links/memif.js';
import { type GraphNode, isDown, isStale, isVppInterface } from '../../model.js';
import { Multimap } from '../../multimap.js';
import type { Wiring } from '../../wiring.js';
import { groupsJoinedWith, pairByNearness } from '../pairing.js';
import type { Diagnosis, FindingRule, RuleView } from '../rule.js';
import { endingGroups, LoneEnds, nameGroups, socketGroups } from './memif-alone.js';
import { idOf, isMaster, settingsOf } from './memif-end.js';
import { idMismatch, modeMismatch, notConnected, peerIsTaken, roleClash } from './memif-pairs.js';

function isDescribed(node: GraphNode): boolean {
  return isMemif(node) && isVppInterface(node) && member(node.Metadata.VPP, 'Master') !== undefined;
}

function isWaiting(end: GraphNode, wiring: Wiring): boolean {
  return isDown(end) && !isStale(end) && wiring.links(end).length === 0;
}

/** A socket can have thousands of ends. They are looked at together only while one of them waits. */
function waitingGroups(end: GraphNode, wiring: Wiring): string[] {
  return isWaiting(end, wiring) ? socketGroups(end).flatMap((key) => matchKey('waiting', key)) : [];
}

function linkedAndDown(end: GraphNode, graph: RuleView): Diagnosis[] {
  return graph
    .links(end)
    .filter(({ edge, far }) => edge.Metadata.Type === 'memif' && (isMaster(end) || !isDown(far)))
    .map(({ far }) => (isMaster(end) ? notConnected(end, far, graph) : notConnected(far, end, graph)));
}

/** The ends of one socket. It takes from `waiting` each end that it explains. */
class Socket {
  readonly #ends: readonly GraphNode[];
  readonly #graph: RuleView;
  readonly #waiting: Set<GraphNode>;

  constructor(ends: readonly GraphNode[], graph: RuleView) {
    this.#ends = ends;
    this.#graph = graph;
    const staleRoles = new Set(ends.filter(isStale).map(isMaster));
    // What a stale VPP has on the socket now is not known.
    this.#waiting = new Set(ends.filter((end) => !staleRoles.has(!isMaster(end)) && isWaiting(end, graph)));
  }

  diagnose(): Diagnosis[] {
    const ofOneId = this.#waiting.size > 0 ? [...Multimap.groupBy(this.#ends, idOf).groups()] : [];
    return [...ofOneId.flatMap((ends) => this.#ofOneId([...ends])), ...this.#leftOver()];
  }

  #take(ends: readonly GraphNode[]): GraphNode[] {
    return ends.filter((end) => this.#waiting.delete(end));
  }

  #ofOneId(ends: readonly GraphNode[]): Diagnosis[] {
    const graph = this.#graph;
    const fresh = ends.filter((end) => !isStale(end));
    const [masters, slaves] = [fresh.filter(isMaster), fresh.filter((end) => !isMaster(end))];
    if (masters.length === 0 || slaves.length === 0) {
      const [first, second, ...others] = fresh.filter((end) => this.#waiting.has(end));
      if (!first || !second) return [];
      this.#take(fresh);
      return [roleClash([first, second, ...others], (end) => this.#isAloneInItsVpp(end), graph)];
    }
    const waiting = this.#take(fresh);
    return waiting.flatMap((end) => {
      const opposite = isMaster(end) ? slaves : masters;
      const taken = opposite.find((other) => graph.links(other).length > 0);
      if (taken) return peerIsTaken(end, taken, graph);
      // Several of one mode are ambiguous, which is another rule's to say.
      const [other] = opposite;
      if (!other || opposite.some((each) => settingsOf(each).mode === settingsOf(end).mode)) return [];
      if (!isDown(other)) return peerIsTaken(end, other, graph);
      return isMaster(end) ? modeMismatch(end, other, graph) : modeMismatch(other, end, graph);
    });
  }

  #isAloneInItsVpp(end: GraphNode): boolean {
    const owner = this.#graph.owner(end);
    return this.#ends.every((other) => other === end || this.#graph.owner(other) !== owner);
  }

  #leftOver(): Diagnosis[] {
    const [graph, waiting] = [this.#graph, [...this.#waiting]];
    const pairs = pairByNearness(
      waiting.filter(isMaster),
      waiting.filter((end) => !isMaster(end)),
      idOf,
    );
    this.#take(pairs.flat());
    const alone = new LoneEnds(this.#ends.filter(isMaster), graph);
    return [
      ...pairs.map(([master, slave]) => idMismatch(master, slave, graph)),
      ...[...this.#waiting].flatMap((end) => alone.diagnose(end)),
    ];
  }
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

  examine: (node, graph) => (isDown(node) && isDescribed(node) ? linkedAndDown(node, graph) : []),

  keys: (node, wiring) =>
    isDescribed(node)
      ? [...socketGroups(node), ...nameGroups(node), ...endingGroups(node), ...waitingGroups(node, wiring)]
      : [],

  judges: (key) => isKeyOfKind(key, 'waiting'),

  judge(waiting, key, graph) {
    // A socket has several keys, and the lowest speaks for it.
    const isLower = (end: GraphNode): boolean =>
      graph.keysOf(end).some((other) => other < key && isKeyOfKind(other, 'waiting'));
    const [socket] = waiting.slice(0, 1).flatMap(socketGroups);
    if (socket === undefined || waiting.some(isLower)) return [];
    const ends = groupsJoinedWith(socket, graph);
    return ends.some(isLower) ? [] : new Socket(ends, graph).diagnose();
  },
};
