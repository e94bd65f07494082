import { type Box, type Network, OVERLAY_MTU, type Pair, type Port, type Segment } from './model.js';
import type { Tags, Wire } from './model.js';
import { vethWire } from './wires.js';

/** Linux takes the outer tag off a frame on a veth, and af_packet puts it back as dot1q. */
export function chooseTags(
  { dice }: Network,
  { ends, carries, medium }: Wire,
  isRouted: boolean,
): Tags | undefined {
  const id = () => dice.between(2, 900);
  // A port that is itself bridged or cross-connected passes LLDP on, and does not hear it.
  const needsTags = medium === 'cable' && !isRouted;
  if (medium)
    return needsTags || dice.chance(0.6)
      ? { type: 'dot1q', ids: dice.chance(0.4) ? [id(), id()] : [id()] }
      : undefined;
  if (ends.every(({ kind }) => kind === 'af_packet') && dice.chance(0.4))
    return { type: 'dot1q', ids: [id()] };
  if (ends[0].kind !== 'memif' || carries === 'ip' || dice.chance(0.35)) return undefined;
  return { type: dice.pick(['dot1q', 'dot1q', 'dot1ad']), ids: dice.chance(0.35) ? [id(), id()] : [id()] };
}

/** The port at one end of a wire, or the sub-interface that takes the wire's tags. */
function terminate(network: Network, { ends, tags }: Wire, side: 0 | 1): Port {
  const parent = ends[side];
  if (!tags) return parent;
  const [outer, inner] = tags.ids;
  const id = network.dice.pick([outer!, 1]);
  const name = `${parent.name}.${id}`;
  const create = `create sub-interfaces ${parent.name} ${id} ${tags.type} ${outer}${inner ? ` inner-dot1q ${inner}` : ''} exact-match`;
  parent.box.cli.push(create, `set interface state ${name} up`);
  const remove = `delete sub-interface ${name}`;
  const port: Port = { box: parent.box, name, kind: 'subinterface', mac: parent.mac, create, remove };
  network.subinterfaces.push({ port, peer: ends[1 - side]!.box, tags });
  return port;
}

function rewrite(network: Network, port: Port, operation: string, segment: Segment): void {
  port.box.cli.push(`set interface l2 tag-rewrite ${port.name} ${operation}`);
  network.rewrites.push({ port, operation, segment });
}

function bridge(network: Network, ports: Pair<Port>, segment: Segment): number {
  const { dice } = network;
  const { box } = ports[0];
  const id = 10 + network.serial();
  const groups = dice.pick([
    [0, 0],
    [0, 0],
    [1, 0],
    [0, 1],
    [1, 2],
  ]);
  for (const [side, { name, kind }] of ports.entries())
    box.cli.push(`set interface l2 bridge ${name} ${id} ${kind === 'bvi' ? 'bvi' : groups[side]}`);
  let sparePort: Port | undefined;
  if (dice.chance(0.3)) {
    const pod = network.add(`idle${network.serial()}`, 'pod', box.host);
    sparePort = vethWire(network, [box, pod], OVERLAY_MTU).ends[0];
    pod.shell.push(`ip address add ${segment.subnet.address(100 + id)}/${segment.subnet.length} dev eth0`);
    box.cli.push(`set interface l2 bridge ${sparePort.name} ${id} ${dice.pick([0, 1])}`);
  }
  const made = { box, ports, segment, bridge: id, sparePort };
  network.switches.push(made);
  segment.switches.push(made);
  return id;
}

/** Passes frames from one wire to the next, and changes their tags from those of one to those of the other. */
export function buildSwitch(
  network: Network,
  box: Box,
  wires: Pair<Wire>,
  segment: Segment,
  isBridge: boolean,
): void {
  const [left, right] = wires;
  const ports = [terminate(network, left, 1), terminate(network, right, 0)] as const;
  if (isBridge) bridge(network, ports, segment);
  else {
    box.cli.push(
      `set interface l2 xconnect ${ports[0].name} ${ports[1].name}`,
      `set interface l2 xconnect ${ports[1].name} ${ports[0].name}`,
    );
    network.switches.push({ box, ports, segment });
    segment.switches.push(network.switches.at(-1)!);
  }
  const words = ({ type, ids }: Tags) => `${type} ${ids.join(' ')}`;
  const tagged = wires.findLastIndex(({ tags }) => tags);
  // An idle pod on the bridge sends untagged frames, so the tags must not stay on inside it.
  const keepsTags = tagged >= 0 && !network.switches.at(-1)!.sparePort && network.dice.chance(0.5);
  if (keepsTags && left.tags && right.tags) {
    const counts = `${left.tags.ids.length}-${right.tags.ids.length}`;
    rewrite(network, ports[0], `translate ${counts} ${words(right.tags)}`, segment);
  } else if (keepsTags && ports[1 - tagged]!.kind !== 'tunnel') {
    rewrite(network, ports[1 - tagged]!, `push ${words(wires[tagged]!.tags!)}`, segment);
  } else {
    for (const [side, { tags }] of wires.entries())
      if (tags) rewrite(network, ports[side]!, `pop ${tags.ids.length}`, segment);
  }
}

/** The interface on which a router meets a wire. It is a BVI where the wire can only be bridged, and at times elsewhere. */
export function routedPort(
  network: Network,
  wire: Wire,
  side: 0 | 1,
  segment: Segment,
  allowsBvi: boolean,
): Port {
  const port = terminate(network, wire, side);
  const hearsLldp = wire.medium === 'cable' && !wire.tags;
  const needsBvi = port.kind === 'tunnel' || (allowsBvi && !hearsLldp && network.dice.chance(0.2));
  if (wire.carries === 'ip' || !needsBvi) return port;
  const { box } = port;
  const [mac, isLoopback, instance] = [network.mac(), network.dice.chance(0.5), box.next('loopback')];
  const name = `${isLoopback ? 'loop' : 'bvi'}${instance}`;
  box.cli.push(
    `${isLoopback ? 'create loopback interface' : 'bvi create'} mac ${mac} instance ${instance}`,
    `set interface state ${name} up`,
  );
  const bvi: Port = { box, name, kind: 'bvi', mac };
  bridge(network, side === 0 ? [bvi, port] : [port, bvi], segment);
  if (wire.tags) rewrite(network, port, `pop ${wire.tags.ids.length}`, segment);
  return bvi;
}
