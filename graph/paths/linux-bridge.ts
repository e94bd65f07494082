import { type GraphNode, isStale, nameOf } from '../model/elements.js';
import { type Frame, framesUpTo, startOf } from '../traversal/l2-flood.js';
import { numberOf } from '../util/json.js';
import type { Reply } from './agent-rpc.js';
import type { Crossing, Delivery } from './bridging.js';
import { drop, type Judgement } from './judgement.js';
import { judgeBridgeFirewall } from './kernel.js';
import { macOf, ownerOf, siblingAt, subjectOf } from './ports.js';
import { floodWorking } from './reach.js';
import type { Walk } from './walk.js';

// What a Linux bridge's ports, forwarding database and firewall do with a frame that crosses it.

type Port = Extract<Reply, { kind: 'bridgePort' }>;

async function portOf(walk: Walk, link: GraphNode): Promise<Port | undefined> {
  const subject = isStale(link) ? undefined : subjectOf(link, walk.traversal);
  const reply = subject && (await walk.context.inquire({ kind: 'bridgePort', ...subject }));
  return reply?.kind === 'bridgePort' ? reply : undefined;
}

async function entryFor(
  walk: Walk,
  node: GraphNode,
  mac: string | undefined,
): Promise<Extract<Reply, { kind: 'port' }> | undefined> {
  const [owner, bridge] = [ownerOf(node, walk.traversal).ID, numberOf(node.Metadata.IfIndex)];
  if (mac === undefined || bridge === undefined) return undefined;
  const reply = await walk.context.inquire({ kind: 'port', owner, bridge, mac });
  return reply.kind === 'port' ? reply : undefined;
}

/** Spanning tree blocks a port where there is another way. */
function judgeState(walk: Walk, link: GraphNode, { state }: Port, end: Frame): Judgement | undefined {
  if (state === 'forwarding' || walk.judge(link)) return undefined;
  const options = { crossesL3: true, avoids: ({ ID }: GraphNode): boolean => ID === link.ID };
  const others = floodWorking(framesUpTo(end).slice(0, 1), walk.traversal, options);
  if (!others.some(({ node }) => node.ID === end.node.ID))
    return drop(`its port ${nameOf(link)} is in the spanning tree state ${state}, and passes no frames`);
  walk.assumptions.add(`the way around ${walk.traversal.label(link)}, which is ${state}, works`);
  return undefined;
}

async function judgeDestination(
  walk: Walk,
  { within, leaving }: Crossing,
  { floods, floodsBroadcast, learns }: Port,
  { mac, arp, nextHop = '' }: Delivery,
): Promise<Judgement | undefined> {
  const name = nameOf(leaving.node);
  if (arp === 'sent' && !nextHop.includes(':') && !floodsBroadcast)
    return drop(`it floods no broadcast to ${name}, ARP included`);
  const entry = await entryFor(walk, within.node, mac);
  if (!entry || mac === undefined) return undefined;
  if (entry.isLocal === true)
    return drop(`its MAC table has ${mac} as its own, and sends such frames to the host`);
  if (entry.ifIndex === undefined)
    return floods || learns
      ? undefined
      : drop(`its MAC table lacks ${mac}, and ${name} neither learns nor floods`);
  const port = siblingAt(within.node, entry.ifIndex, walk.traversal);
  return entry.isStatic === true && port && port.ID !== leaving.node.ID
    ? drop(`a static entry of its MAC table sends ${mac} to ${nameOf(port)}, and not to ${name}`)
    : undefined;
}

async function judgeSource(
  walk: Walk,
  { within, end }: Crossing,
  link: GraphNode,
): Promise<Judgement | undefined> {
  const mac = macOf(startOf(end), walk.traversal);
  const entry = await entryFor(walk, within.node, mac);
  return entry && entry.ifIndex !== link.Metadata.IfIndex
    ? drop(`its port ${nameOf(link)} is locked, and the MAC ${mac ?? ''} has no entry on it`)
    : undefined;
}

export async function passLinuxBridge(walk: Walk, crossing: Crossing, delivery: Delivery): Promise<void> {
  const { within, leaving, end } = crossing;
  const ingress = within.came?.from.node;
  const [from, to] = [ingress && (await portOf(walk, ingress)), await portOf(walk, leaving.node)];
  if (ingress && from) walk.amend(judgeState(walk, ingress, from, end));
  if (ingress && from?.isLocked === true) walk.amend(await judgeSource(walk, crossing, ingress));
  if (to) walk.amend(judgeState(walk, leaving.node, to, end));
  if (to?.state === 'forwarding' && ingress) walk.amend(await judgeDestination(walk, crossing, to, delivery));
  if (!ingress || walk.isOver) return;
  // The rules of a container runtime or a cluster seldom give a sure answer, so only a sure drop changes the verdict.
  const judgement = await judgeBridgeFirewall(walk, within, leaving);
  if (judgement?.verdict === 'DROP') walk.amend(judgement);
  else if (judgement?.verdict !== 'PASS')
    walk.assumptions.add(
      `no firewall rule stops the frames that cross the Linux bridge ${walk.traversal.label(within.node)}`,
    );
}
