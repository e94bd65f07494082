import { PROTOCOLS } from '../acls/model.js';
import { type GraphNode, isVppInterface } from '../model/elements.js';
import { isInterface } from '../traversal/interfaces.js';
import { type Frame, framesUpTo, startOf } from '../traversal/l2-flood.js';
import { isFromSwitch } from '../traversal/l2-step.js';
import { addressFromBytes, addressToBytes } from '../util/addresses.js';
import { judgeAcls } from './features/acl.js';
import { drop, type Judgement } from './judgement.js';
import { judgeBridgeFirewall, judgeFirewall } from './kernel.js';
import { packetOf } from './packet.js';
import { floodFrom } from './reach.js';
import { Walk } from './walk.js';

// Unlike ARP, IPv6 neighbour discovery is made of IP packets, which ACLs and firewalls see.

const ICMP_TYPES = { solicitation: 135, advertisement: 136 };
const SOLICITED_NODES = 'ff02::1:ff00:0';

interface Message {
  readonly name: keyof typeof ICMP_TYPES;
  readonly source: string;
  readonly destination: string;
  /** The frame at the interface that the message is for. */
  readonly end: Frame;
}

function solicitedNodeOf(address: string): string {
  const group = addressToBytes(SOLICITED_NODES);
  group.set(addressToBytes(address).subarray(-3), group.length - 3);
  return addressFromBytes(group);
}

/** A routed port's ACLs see the solicitations that VPP sends and the advertisements that it receives, and no others. */
async function judgeHop(
  trial: Walk,
  frame: Frame,
  next: Frame | undefined,
): Promise<(Judgement | undefined)[]> {
  const [{ node, came, way }, { flow }] = [frame, trial.packet];
  if (!isVppInterface(node)) {
    if (node.Metadata.Type === 'bridge' && next) return [await judgeBridgeFirewall(trial, frame, next)];
    if (came && next) return [];
    return [await judgeFirewall(trial, came ? { ingress: node } : { egress: node })];
  }
  if (!flow || !isInterface(node)) return [];
  const isSolicitation = flow.icmpType === ICMP_TYPES.solicitation;
  const isOutput = came ? way === 'out' && isFromSwitch(frame) : isSolicitation;
  const isInput = next ? isFromSwitch(next) : !isSolicitation;
  return [
    isOutput ? await judgeAcls(trial, node, 'output', flow) : undefined,
    isInput ? await judgeAcls(trial, node, 'input', flow) : undefined,
  ];
}

async function filterOf(
  walk: Walk,
  { name, source, destination, end }: Message,
): Promise<{ node: GraphNode; note: string } | undefined> {
  const flow = { protocol: PROTOCOLS.icmp6, icmpType: ICMP_TYPES[name] };
  const [trial, frames] = [new Walk(walk.context, packetOf({ source, destination, flow })), framesUpTo(end)];
  for (const [place, frame] of frames.entries()) {
    const judgements = await judgeHop(trial, frame, frames[place + 1]);
    const note = judgements.find((each) => each?.verdict === 'DROP')?.note;
    if (note !== undefined)
      return {
        node: frame.node,
        note: `the neighbour ${name} (ICMPv6 type ${flow.icmpType}) stops here: ${note}`,
      };
  }
  return undefined;
}

/** Ends the walk at a filter that is sure to keep `asker` from resolving `nextHop`. The walk must have come to `answerer`. */
export async function judgeDiscovery(
  walk: Walk,
  answerer: Frame,
  asker: string,
  nextHop: string,
): Promise<void> {
  const sender = startOf(answerer);
  const back = floodFrom(walk, answerer.node).find(
    ({ node, isDelivered }) => isDelivered && node.ID === sender.ID,
  );
  const filter =
    (await filterOf(walk, {
      name: 'solicitation',
      source: asker,
      destination: solicitedNodeOf(nextHop),
      end: answerer,
    })) ??
    (back &&
      (await filterOf(walk, { name: 'advertisement', source: nextHop, destination: asker, end: back })));
  if (!filter) return;
  const place = walk.way.Hops.findLastIndex(({ Node }) => Node === filter.node.ID);
  walk.blame(
    place < 0 ? walk.place : place,
    drop(`${walk.traversal.label(sender)} cannot resolve ${nextHop}, since ${filter.note}`),
  );
}
