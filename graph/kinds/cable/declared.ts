import {
  type DeclaredCable,
  declaredCablesOf,
  type GraphNode,
  hostId,
  interfaceId,
  isInterface,
  isUnwatched,
  isVppInterface,
  type LldpNeighbour,
  matchKey,
  nameOf,
  preferFresh,
  siteOf,
  type Traversal,
  type Verdict,
} from '../../plugin/index.js';
import { cableBetween, GROUNDS } from './grounds.js';
import { endOf, heardAt, identitiesOf, portsAt, speaksAt, takesCable } from './wire.js';

export function keyOfDeclared(host: GraphNode, { Port, FarSite, FarHost, FarPort }: DeclaredCable): string {
  const ends = [`${host.ID} ${Port}`, `${hostId(FarSite, FarHost)} ${FarPort}`];
  return matchKey('declared', ...ends.sort()).join();
}

export function farHostOf({ FarSite, FarHost }: DeclaredCable, graph: Traversal): GraphNode | undefined {
  return graph.node(hostId(FarSite, FarHost));
}

/**
 * The bucket of a declared cable holds its two hosts. A bucket of one is not judged, so for a cable within one host,
 * that host's VPPs and its loopback join it.
 */
export function declaredKeys(node: GraphNode, graph: Traversal): string[] {
  const { Type, Name } = node.Metadata;
  if (Type === 'host') return declaredCablesOf(node).map((cable) => keyOfDeclared(node, cable));
  if (Type !== 'vpp' && Name !== 'lo') return [];
  const id = hostId(siteOf(node), node.Host);
  const host = Type === 'vpp' || node.ID === interfaceId(id, 'lo') ? graph.node(id) : undefined;
  if (!host) return [];
  const loops = declaredCablesOf(host).filter(({ FarSite, FarHost }) => hostId(FarSite, FarHost) === id);
  return loops.map((cable) => keyOfDeclared(host, cable));
}

export function interfacesOn(host: GraphNode, graph: Traversal): GraphNode[] {
  return graph
    .find('Host', host.Host)
    .filter((node) => siteOf(node) === siteOf(host) && isInterface(node) && !isUnwatched(node));
}

/**
 * The wire ends that a name stands for. It is that of a link in the host's own namespace, else of a VPP's interface,
 * else of any other, or it is `owner/name`.
 */
export function endsNamed(host: GraphNode, name: string, graph: Traversal): GraphNode[] {
  const own = graph.node(interfaceId(host.ID, name));
  const named = own
    ? [own]
    : interfacesOn(host, graph).filter(
        (node) => nameOf(node) === name || (name.endsWith(`/${nameOf(node)}`) && graph.label(node) === name),
      );
  const ports = preferFresh(named.some(isVppInterface) ? named.filter(isVppInterface) : named);
  return [...new Map(ports.map((port) => endOf(port, graph)).map((end) => [end.ID, end])).values()];
}

/** A port whose own IDs are not known may be served by an agent that is not read, such as systemd-networkd's. */
function mayBe(far: GraphNode, heard: LldpNeighbour, graph: Traversal): boolean {
  if (speaksAt(far, heard, graph)) return true;
  const ports = portsAt(far, graph);
  return (
    ports.every((port) => identitiesOf(port).length === 0) &&
    ports.some((port) => nameOf(port) === heard.PortID || port.Metadata.MAC === heard.ChassisID)
  );
}

/** True if LLDP shows that an end is not cabled to `far`. */
export function hearsAnother(end: GraphNode, far: GraphNode, graph: Traversal): boolean {
  const { neighbours, isCrowded } = heardAt(end, graph);
  return isCrowded || !neighbours.every((heard) => mayBe(far, heard, graph));
}

export function judgeDeclared(bucket: readonly GraphNode[], key: string, graph: Traversal): Verdict[] {
  const host = bucket.find(({ Metadata }) => Metadata.Type === 'host');
  const cable = host && declaredCablesOf(host).find((each) => keyOfDeclared(host, each) === key);
  const farHost = cable && farHostOf(cable, graph);
  if (!host || !cable || !farHost) return [];
  const [[near, ...nearRivals], [far, ...farRivals]] = [
    endsNamed(host, cable.Port, graph),
    endsNamed(farHost, cable.FarPort, graph),
  ];
  if (!near || !far || nearRivals.length + farRivals.length > 0) return [];
  const fits = (end: GraphNode, other: GraphNode): boolean =>
    takesCable(end, graph) && !hearsAnother(end, other, graph);
  return fits(near, far) && fits(far, near) ? cableBetween(near, far, GROUNDS.declared) : [];
}
