import { z } from 'zod';
import {
  branchKey,
  byId,
  type GraphNode,
  HEAD_SIZE,
  hostKey,
  isDown,
  isStale,
  type RuleView,
  shortestFirst,
  type Traversal,
} from '../../plugin/index.js';
import { idOf, isMaster } from './end.js';
import { socketKeys, socketName } from './matcher.js';

// A socket can have thousands of ends. They are grouped into classes, so that a change to one reads only the classes.

const classShape = z.tuple([z.array(z.string()), z.boolean(), z.enum(['stale', 'waiting', 'settled'])]);

type State = z.infer<typeof classShape>[2];

/** The ends that have the same socket keys, role and state. */
interface EndClass {
  readonly name: string;
  readonly group: string;
  readonly sockets: readonly string[];
  readonly isMaster: boolean;
  readonly state: State;
}

export function isWaiting(end: GraphNode, traversal: Traversal): boolean {
  return isDown(end) && !isStale(end) && traversal.links(end).length === 0;
}

/** An end whose socket is unknown counts as alone on it, because paths repeat across containers. */
function socketsOf(end: GraphNode): string[] {
  const keys = socketKeys(end);
  return keys.length > 0 ? keys : [end.ID];
}

function nameOfSocket(end: GraphNode): string | undefined {
  return socketKeys(end).length > 0 ? socketName(end)?.name : undefined;
}

/** The group of the ends that have this end's memif ID and socket name. */
export function sameNameGroups(end: GraphNode): string[] {
  return hostKey(end, 'name', nameOfSocket(end), idOf(end));
}

function className(end: GraphNode, state: State): string {
  return JSON.stringify([socketsOf(end), isMaster(end), state]);
}

function classOf(end: GraphNode, traversal: Traversal): string {
  return className(end, isStale(end) ? 'stale' : isWaiting(end, traversal) ? 'waiting' : 'settled');
}

export function socketGroups(end: GraphNode, traversal: Traversal): string[] {
  const trunks = socketsOf(end).flatMap((socket) => hostKey(end, 'socket', socket));
  return trunks.map((trunk) => branchKey(trunk, classOf(end, traversal)));
}

export function idGroups(end: GraphNode, traversal: Traversal): string[] {
  return hostKey(end, 'id', classOf(end, traversal), idOf(end));
}

/** The groups by socket name do not tell waiting ends from settled ones. */
export function nameGroups(end: GraphNode): string[] {
  const trunks = isStale(end) ? [] : hostKey(end, 'name', nameOfSocket(end));
  return [...trunks.map((trunk) => branchKey(trunk, className(end, 'settled'))), ...sameNameGroups(end)];
}

function classesUnder(trunks: readonly string[], graph: RuleView): Map<string, EndClass> {
  const classes = new Map<string, EndClass>();
  for (const trunk of trunks) {
    for (const name of graph.branches(trunk)) {
      const [sockets, isMaster, state] = classShape.parse(JSON.parse(name));
      classes.set(name, { name, group: branchKey(trunk, name), sockets, isMaster, state });
    }
  }
  return classes;
}

function classesOn(sockets: readonly string[], end: GraphNode, graph: RuleView): Map<string, EndClass> {
  return classesUnder(
    sockets.flatMap((socket) => hostKey(end, 'socket', socket)),
    graph,
  );
}

function groupsOf(classes: readonly EndClass[]): string[] {
  return classes.map(({ group }) => group);
}

function groupsWithIdOf(end: GraphNode, classes: readonly EndClass[]): string[] {
  return classes.flatMap(({ name }) => hostKey(end, 'id', name, idOf(end)));
}

function membersOf(groups: readonly string[], graph: RuleView): GraphNode[] {
  return groups.flatMap((group) => graph.group(group)).sort(byId);
}

function headOf(groups: readonly string[], graph: RuleView): GraphNode[] {
  return groups
    .flatMap((group) => graph.head(group))
    .sort((a, b) => shortestFirst(a.ID, b.ID))
    .slice(0, HEAD_SIZE);
}

export function sharesKeyWithMaster(end: GraphNode, graph: RuleView): boolean {
  return [...classesOn(socketsOf(end), end, graph).values()].some((ends) => ends.isMaster);
}

/** Finds a fresh end of the given role on a different socket that has the same name. */
export function endOnSameName(end: GraphNode, isOfMaster: boolean, graph: RuleView): GraphNode | undefined {
  const keys = socketKeys(end);
  const elsewhere = [...classesUnder(hostKey(end, 'name', nameOfSocket(end)), graph).values()].filter(
    (ends) => ends.isMaster === isOfMaster && !ends.sockets.some((key) => keys.includes(key)),
  );
  return headOf(groupsOf(elsewhere), graph)[0];
}

/** All the ends that share a socket key with one end, directly or through others. */
export class Socket {
  readonly #graph: RuleView;
  readonly #classes: readonly EndClass[];

  constructor(end: GraphNode, graph: RuleView) {
    const [sockets, classes] = [new Set(socketsOf(end)), new Map<string, EndClass>()];
    for (const socket of sockets) {
      for (const [name, ends] of classesOn([socket], end, graph)) {
        classes.set(name, ends);
        for (const other of ends.sockets) sockets.add(other);
      }
    }
    this.#graph = graph;
    this.#classes = [...classes.values()];
  }

  has(isOfMaster: boolean, state: State): boolean {
    return this.#classes.some((ends) => ends.isMaster === isOfMaster && ends.state === state);
  }

  /** The fresh ends with this one's ID and the other role, sorted by node. */
  oppositesOf(end: GraphNode): GraphNode[] {
    const classes = this.#classes.filter((ends) => ends.isMaster !== isMaster(end) && ends.state !== 'stale');
    return membersOf(groupsWithIdOf(end, classes), this.#graph);
  }

  /** The waiting ends with this one's ID and role, itself included. */
  duplicatesOf(end: GraphNode): { first(): GraphNode[]; all(): GraphNode[] } {
    const groups = groupsWithIdOf(
      end,
      this.#waitingClasses.filter((ends) => ends.isMaster === isMaster(end)),
    );
    return { first: () => headOf(groups, this.#graph), all: () => membersOf(groups, this.#graph) };
  }

  firstMasters(): GraphNode[] {
    return headOf(groupsOf(this.#classes.filter((ends) => ends.isMaster)), this.#graph);
  }

  firstWaiting(): GraphNode | undefined {
    return headOf(groupsOf(this.#waitingClasses), this.#graph)[0];
  }

  /** Sorted by node. A rule that calls this runs again whenever one of these ends changes. */
  allWaiting(): GraphNode[] {
    return membersOf(groupsOf(this.#waitingClasses), this.#graph);
  }

  /** True if no other end on the socket is in the same VPP. It is false if there are too many ends to check. */
  isAloneInItsVpp(end: GraphNode): boolean {
    const [graph, owner] = [this.#graph, this.#graph.owner(end)];
    return this.#classes.every(({ group }) => {
      const head = graph.head(group);
      return head.length < HEAD_SIZE && head.every((other) => other === end || graph.owner(other) !== owner);
    });
  }

  get #waitingClasses(): EndClass[] {
    return this.#classes.filter(({ state }) => state === 'waiting');
  }
}
