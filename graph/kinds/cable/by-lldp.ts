import {
  type GraphNode,
  isDown,
  type LldpIdentity,
  lldpOf,
  matchKey,
  preferFresh,
  siteOf,
  type Traversal,
  typedFacts,
  type Verdict,
} from '../../plugin/index.js';
import { cableBetween, GROUNDS } from './grounds.js';
import { endOf, heardAt, hearsNoOther, identitiesOf, takesCable } from './wire.js';

/** A switch that floods LLDP may have a thousand ports hear one. This many show that as well. */
const MAX_HEARERS_WEIGHED = 32;

function keysOf(port: GraphNode, identities: readonly LldpIdentity[]): string[] {
  return identities.flatMap(({ ChassisID, PortID }) => matchKey('lldp', siteOf(port), ChassisID, PortID));
}

/** A bucket holds the port that speaks under one pair of IDs, and all that hear it. */
export function lldpKeys(port: GraphNode): string[] {
  const lldp = lldpOf(port);
  return lldp ? [...new Set(keysOf(port, [...identitiesOf(port), ...lldp.Neighbours]))] : [];
}

const ownKeysOf = typedFacts((port) => keysOf(port, identitiesOf(port)));

function endsOf(ports: readonly GraphNode[], graph: Traversal): readonly GraphNode[] {
  const ends = ports.map((port) => endOf(port, graph));
  return preferFresh([...new Map(ends.map((end) => [end.ID, end])).values()]);
}

/** A port whose cable was pulled goes on remembering its neighbour, which may by now be cabled to another. */
function preferUp(ends: readonly GraphNode[]): readonly GraphNode[] {
  return ends.every(isDown) ? ends : ends.filter((end) => !isDown(end));
}

export function judgeByLldp(bucket: readonly GraphNode[], key: string, graph: Traversal): Verdict[] {
  const speaks = (port: GraphNode): boolean => ownKeysOf(port).includes(key);
  const [speaker, namesake] = endsOf(bucket.filter(speaks), graph);
  if (!speaker || namesake || !takesCable(speaker, graph)) return [];
  const hearers = endsOf(bucket.filter((port) => !speaks(port)).slice(0, MAX_HEARERS_WEIGHED), graph);
  const [hearer, another] = preferUp(hearers.filter(({ ID }) => ID !== speaker.ID));
  // A verdict that names one node blocks its weaker links, and raises no finding.
  if (another) return [{ kind: 'ambiguous', nodes: [speaker], grounds: GROUNDS.sharedWire }];
  if (!hearer || !takesCable(hearer, graph)) return [];
  // A port that is down and has heard nobody cannot be what a live wire leads to.
  if (isDown(speaker) && !isDown(hearer) && heardAt(speaker, graph).neighbours.length === 0) return [];
  const isCable = hearsNoOther(hearer, speaker, graph) && hearsNoOther(speaker, hearer, graph);
  return isCable ? cableBetween(speaker, hearer, GROUNDS.lldp) : [];
}
