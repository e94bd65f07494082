import {
  type GraphNode,
  lacpOf,
  type LacpPort,
  matchKey,
  preferFresh,
  siteOf,
  type Traversal,
  type Verdict,
} from '../../plugin/index.js';
import { cableBetween, GROUNDS } from './grounds.js';
import { endOf, heardAt, hearsNoOther, takesCable } from './wire.js';

function textOfPort({ System, Key, Port }: LacpPort): string {
  return `${System} ${Key} ${Port}`;
}

/** Two members share a key if each has the other for its partner. */
export function lacpKeys(port: GraphNode): string[] {
  const { Actor, Partner } = lacpOf(port) ?? {};
  return Actor && Partner ? matchKey('lacp', siteOf(port), ...[Actor, Partner].map(textOfPort).sort()) : [];
}

export function judgeByLacp(bucket: readonly GraphNode[], graph: Traversal): Verdict[] {
  const fresh = preferFresh(bucket);
  const members = fresh.length > 1 ? fresh : bucket;
  const actors = new Set(members.flatMap((each) => lacpOf(each)?.Actor ?? []).map(textOfPort));
  if (members.length !== 2 || actors.size !== 2) return [];
  const [one, other] = members.map((member) => endOf(member, graph));
  if (!one || !other || !takesCable(one, graph) || !takesCable(other, graph)) return [];
  const doesLldpAgree =
    [one, other].some((end) => heardAt(end, graph).neighbours.length > 0) &&
    hearsNoOther(one, other, graph) &&
    hearsNoOther(other, one, graph);
  return cableBetween(one, other, doesLldpAgree ? GROUNDS.lacpAndLldp : GROUNDS.lacp);
}
