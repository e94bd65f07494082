import { type GraphNode, isDown, isVppInterface } from '../model/elements.js';
import { isInterface, isSwitched, isTunnel } from '../traversal/interfaces.js';
import { type Frame, framesUpTo, type Reached } from '../traversal/l2-flood.js';
import { isFromSwitch, type Refusal } from '../traversal/l2-step.js';
import { rewriteOf } from '../traversal/l2-tags.js';
import { hopType } from '../traversal/traversal.js';
import { byActiveMembers, judgeBond } from './bonds.js';
import { type Delivery, judgeBridge } from './bridging.js';
import { passFeatures } from './features/features.js';
import { judgeDrops, noteDrops } from './hop-drops.js';
import { drop, type Judgement, unknown } from './judgement.js';
import { judgeMode } from './link-modes.js';
import { passLinuxBridge } from './linux-bridge.js';
import { fitToLink } from './mtu.js';
import { blameFor } from './refusals.js';
import { enterTunnel } from './tunnels.js';
import type { Walk } from './walk.js';

// Judges each hop that a frame takes within one segment.

function judgeLink(walk: Walk, from: GraphNode, { node, came }: Frame): Judgement | undefined {
  const { traversal, findings } = walk.context;
  const tunnel = traversal.kinds.named(came?.by.Metadata.Type)?.tunnel;
  const arrival = { peer: from, source: walk.packet.source, isSwitched: isSwitched(node, traversal) };
  const objection = tunnel?.judgeArrival?.(node, arrival);
  if (objection) return { ...objection, diverts: objection.verdict === 'UNKNOWN' };
  // A fault of the receiver's own is the better reason.
  const silent =
    walk.judge(node)?.verdict === 'DROP'
      ? undefined
      : findings.find(
          ({ Code, Nodes }) => Code === 'traffic-one-way' && Nodes[0] === from.ID && Nodes[1] === node.ID,
        );
  if (silent) return drop(`${silent.Code}: ${silent.Message}`, silent.Code);
  if (came?.by.Metadata.MatchedBy === 'declared')
    walk.assumptions.add(
      `the cable between ${[from, node]
        .map((end) => traversal.label(end))
        .sort()
        .join(' and ')} is plugged in as declared`,
    );
  return came?.by.Metadata.MatchedBy === 'external-address'
    ? unknown('the tunnel passes NAT, which is not read')
    : undefined;
}

/** Passes the features of VPP's that see frames. Those that see routed packets are left to the router. */
async function passPort(walk: Walk, frame: Frame, next: Frame | undefined): Promise<void> {
  const { node, way } = frame;
  if (way === 'out' && isFromSwitch(frame)) await passFeatures(walk, node, 'out', 'l2');
  await passFeatures(walk, node, way, 'device');
  // What a BVI sends is its bridge's input.
  if (next && isFromSwitch(next)) await passFeatures(walk, node, 'in', 'l2');
  const isL3 = (each: Frame | undefined): boolean => each?.came?.by.Metadata.Type === 'l3';
  if (isL3(way === 'in' ? next : frame)) await passFeatures(walk, node, way, 'ip');
}

function isOpaque({ node }: Frame): boolean {
  const rewrite = rewriteOf(node);
  return node.Metadata.VlanFiltering === true || (rewrite !== undefined && !rewrite.pushes);
}

/** Adds the hops that a frame takes up to `end`. The frame must have started at the last hop. */
export async function follow(
  walk: Walk,
  reached: Reached,
  delivery: Delivery = { arp: 'unread' },
): Promise<void> {
  const end = await byActiveMembers(walk, reached);
  const [frames, first, { traversal }] = [framesUpTo(end), walk.place, walk];
  const refuse = (refusal: Refusal | undefined, frame: Frame, next?: Frame): void => {
    if (refusal === undefined) return;
    const { culprit, judgement } = blameFor(refusal, frame, next, traversal);
    walk.blame(first + frames.indexOf(culprit), judgement);
  };
  let fromOuterPacket: Judgement | undefined;
  for (const [place, frame] of frames.entries()) {
    const [{ came, node, way }, next] = [frame, frames[place + 1]];
    if (came) walk.add(node, hopType(came.by), fromOuterPacket, judgeLink(walk, came.from.node, frame));
    if (isOpaque(frame)) walk.amend(unknown('its VLAN filter or rewrite is not read'));
    refuse(next ? next.came?.despite : end.refusal, frame, next);
    if (walk.isOver) return;
    if (came) fitToLink(walk, frame);
    walk.amend(judgeMode(frame, next) ?? (await judgeBond(walk, frame, next, end)));
    if (next?.came?.by.Metadata.Type === 'bridge' && node.Metadata.Type === 'bridge')
      await passLinuxBridge(walk, { within: frame, leaving: next, end }, delivery);
    if (node.Metadata.Type === 'bridgedomain' && next)
      walk.amend(await judgeBridge(walk, { within: frame, leaving: next, end }, delivery));
    else if (isVppInterface(node) && isInterface(node)) await passPort(walk, frame, next);
    const isSent = way === 'out' && isTunnel(node, traversal) && !walk.isOver;
    fromOuterPacket = isSent ? await enterTunnel(walk, frame, next?.node) : undefined;
    noteDrops(walk, frame);
    // The features of the receiving router may give the better reason, and so does a link that is down.
    const isExplained = way === 'out' && frames.some((each) => isDown(each.node));
    if (!isExplained && (next || !end.isDelivered || walk.packet.destination === undefined))
      judgeDrops(walk, frame);
  }
}
