import { z } from 'zod';
import { branchKey, HEAD_SIZE, shortestFirst } from '../../engine/groups.js';
import type { RuleView } from '../../findings/rule.js';
import { hostKey } from '../../links/matcher.js';
import { byId, type GraphNode, isDown, isStale } from '../../model/elements.js';
import type { Traversal } from '../../traversal/traversal.js';
import { idOf, isMaster } from './end.js';
import { socketKeys, socketName } from './matcher.js';

// A socket can have thousands of ends. So they are grouped by kind, and a change to one reads only the kinds.

const kindShape = z.tuple([z.array(z.string()), z.boolean(), z.enum(['stale', 'waiting', 'settled'])]);

type State = z.infer<typeof kindShape>[2];

/** The ends that have the same socket keys, role and state. */
interface Kind {
  readonly name: string;
  readonly group: string;
  readonly sockets: readonly string[];
  readonly isMaster: boolean;
  readonly state: State;
}

export function isWaiting(end: GraphNode, traversal: Traversal): boolean {
  return isDown(end) && !isStale(end) && traversal.links(end).length === 0;
}

/** An end whose socket is unknown is alone on it: paths repeat across containers. */
function socketsOf(end: GraphNode): string[] {
  const keys = socketKeys(end);
  return keys.length > 0 ? keys : [end.ID];
}

function nameOfSocket(end: GraphNode): string | undefined {
  return socketKeys(end).length > 0 ? socketName(end)?.name : undefined;
}

/** The ends with this one's ID, on a socket with the name of its own. */
export function namesakeGroups(end: GraphNode): string[] {
  return hostKey(end, 'name', nameOfSocket(end), idOf(end));
}

export function socketGroups(end: GraphNode, traversal: Traversal): string[] {
  const sockets = socketsOf(end);
  const kind = (state: State): string => JSON.stringify([sockets, isMaster(end), state]);
  const own = kind(isStale(end) ? 'stale' : isWaiting(end, traversal) ? 'waiting' : 'settled');
  const named = isStale(end) ? [] : hostKey(end, 'name', nameOfSocket(end));
  return [
    ...sockets.flatMap((socket) => hostKey(end, 'socket', socket)).map((trunk) => branchKey(trunk, own)),
    ...hostKey(end, 'id', own, idOf(end)),
    // By name, an end that waits is like any other.
    ...named.map((trunk) => branchKey(trunk, kind('settled'))),
    ...namesakeGroups(end),
  ];
}

function kindsUnder(trunks: readonly string[], graph: RuleView): Map<string, Kind> {
  const kinds = new Map<string, Kind>();
  for (const trunk of trunks) {
    for (const name of graph.branches(trunk)) {
      const [sockets, isMaster, state] = kindShape.parse(JSON.parse(name));
      kinds.set(name, { name, group: branchKey(trunk, name), sockets, isMaster, state });
    }
  }
  return kinds;
}

function kindsOn(sockets: readonly string[], end: GraphNode, graph: RuleView): Map<string, Kind> {
  return kindsUnder(
    sockets.flatMap((socket) => hostKey(end, 'socket', socket)),
    graph,
  );
}

function groupsOf(kinds: readonly Kind[]): string[] {
  return kinds.map(({ group }) => group);
}

function groupsWithIdOf(end: GraphNode, kinds: readonly Kind[]): string[] {
  return kinds.flatMap(({ name }) => hostKey(end, 'id', name, idOf(end)));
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
  return [...kindsOn(socketsOf(end), end, graph).values()].some((kind) => kind.isMaster);
}

/** A fresh end of this role, whose socket has the name of this one's and is another. */
export function namesakeOf(end: GraphNode, isOfMaster: boolean, graph: RuleView): GraphNode | undefined {
  const keys = socketKeys(end);
  const elsewhere = [...kindsUnder(hostKey(end, 'name', nameOfSocket(end)), graph).values()].filter(
    (kind) => kind.isMaster === isOfMaster && !kind.sockets.some((key) => keys.includes(key)),
  );
  return headOf(groupsOf(elsewhere), graph)[0];
}

/** All the ends that share a socket key with one end, directly or through others. */
export class Socket {
  readonly #graph: RuleView;
  readonly #kinds: readonly Kind[];

  constructor(end: GraphNode, graph: RuleView) {
    const [sockets, kinds] = [new Set(socketsOf(end)), new Map<string, Kind>()];
    for (const socket of sockets) {
      for (const [name, kind] of kindsOn([socket], end, graph)) {
        kinds.set(name, kind);
        for (const other of kind.sockets) sockets.add(other);
      }
    }
    this.#graph = graph;
    this.#kinds = [...kinds.values()];
  }

  has(isOfMaster: boolean, state: State): boolean {
    return this.#kinds.some((kind) => kind.isMaster === isOfMaster && kind.state === state);
  }

  /** The fresh ends with this one's ID and the other role, sorted by node. */
  oppositesOf(end: GraphNode): GraphNode[] {
    const kinds = this.#kinds.filter((kind) => kind.isMaster !== isMaster(end) && kind.state !== 'stale');
    return membersOf(groupsWithIdOf(end, kinds), this.#graph);
  }

  /** The ends that wait with this one's ID and role. It is among them. */
  twinsOf(end: GraphNode): { first(): GraphNode[]; all(): GraphNode[] } {
    const groups = groupsWithIdOf(
      end,
      this.#waitingKinds.filter((kind) => kind.isMaster === isMaster(end)),
    );
    return { first: () => headOf(groups, this.#graph), all: () => membersOf(groups, this.#graph) };
  }

  firstMasters(): GraphNode[] {
    return headOf(groupsOf(this.#kinds.filter((kind) => kind.isMaster)), this.#graph);
  }

  firstWaiting(): GraphNode | undefined {
    return headOf(groupsOf(this.#waitingKinds), this.#graph)[0];
  }

  /** Sorted by node. Whoever reads it is judged again with each change to one of them. */
  allWaiting(): GraphNode[] {
    return membersOf(groupsOf(this.#waitingKinds), this.#graph);
  }

  /** False if the socket has too many ends to tell from a few. */
  isAloneInItsVpp(end: GraphNode): boolean {
    const [graph, owner] = [this.#graph, this.#graph.owner(end)];
    return this.#kinds.every(({ group }) => {
      const head = graph.head(group);
      return head.length < HEAD_SIZE && head.every((other) => other === end || graph.owner(other) !== owner);
    });
  }

  get #waitingKinds(): Kind[] {
    return this.#kinds.filter(({ state }) => state === 'waiting');
  }
}
