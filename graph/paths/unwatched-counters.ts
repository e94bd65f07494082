import { type GraphNode, nameOf } from '../model/elements.js';
import { attaches } from '../traversal/interfaces.js';
import { type Frame, framesUpTo, type Reached, startOf } from '../traversal/l2-flood.js';
import { tagsSent } from '../traversal/l2-step.js';
import { tagsText } from '../traversal/l2-tags.js';
import { mayBeForSwitch, soleEntryOf } from '../traversal/sole-peer.js';
import { member, numberOf } from '../util/json.js';
import { dropsInVppOf } from './hop-drops.js';
import { drop, type Judgement, mayDrop } from './judgement.js';
import type { Entry } from './neighbours.js';
import { type Crossing, hasSameTags } from './unwatched-ways.js';
import type { Walk } from './walk.js';

// Nothing tells how an unwatched switch is configured, so the counters of the ports at its ends judge it.

/** The last reading of the two ports. A count that is not known is NaN. */
interface Reading {
  readonly sender: GraphNode;
  readonly receiver: GraphNode;
  readonly sent: number;
  readonly answered: number;
  readonly received: number;
}

function staysInPort({ came }: Frame): boolean {
  const type = came?.by.Metadata.Type;
  return came !== undefined && (attaches(came.by) || type === 'vlan' || type === 'bond');
}

/** Each port is the VLAN interface, bond or af_packet that stands furthest from the wire, since that counts the fewest other flows. */
function readingOf({ context }: Walk, { exit, arrival }: Crossing): Reading {
  const [out, into] = [framesUpTo(exit), framesUpTo(arrival)];
  const sender = out.findLast((frame) => !staysInPort(frame))?.node ?? exit.node;
  const beyond = into.find((frame) => frame.came && !staysInPort(frame));
  const receiver = (beyond?.came?.from ?? arrival).node;
  const counted = (node: GraphNode, name: string): number =>
    numberOf(member(context.withCounters(node).Metadata.LastUpdateMetric, name)) ?? NaN;
  return {
    sender,
    receiver,
    sent: counted(sender, 'TxPackets'),
    answered: counted(sender, 'RxPackets'),
    received: counted(receiver, 'RxPackets'),
  };
}

/** The sender may be talking to another host, but that would seldom leave it with no packet at all in return. */
function isCutOff({ sender, sent, answered, received }: Reading): boolean {
  return answered === 0 && received === 0 && sent > 0 && !mayBeForSwitch(sender, sent);
}

export function countsDrops({ traversal, context }: Walk, holder: GraphNode, reason: string): boolean {
  const port = nameOf(traversal.above(holder, 'vlan')?.far ?? holder);
  return dropsInVppOf(holder, context).some(
    ({ Reason, Class, Interfaces }) =>
      Reason === reason && Class !== 'stray' && (Interfaces.length === 0 || Interfaces.includes(port)),
  );
}

/** A switch may change tags, so only counters can show whether tags that differ are wrong. */
function judgeTags(
  walk: Walk,
  { exit, arrival }: Crossing,
  reading: Reading,
  entry: Entry,
  isAsking: boolean,
): Judgement | undefined {
  const [{ traversal }, { sender, receiver }] = [walk, reading];
  const [sent, taken] = [tagsText(tagsSent(exit) ?? []), tagsText(framesUpTo(arrival)[0]?.tags ?? [])];
  const difference = `frames come from ${traversal.label(sender)} with ${sent}, and ${traversal.label(receiver)} takes those with ${taken}`;
  const isUnanswered = isAsking
    ? reading.sent > 0 && reading.received === 0
    : isCutOff(reading) && soleEntryOf(startOf(exit)) !== undefined;
  if (
    isUnanswered &&
    ['unknown-vlan', 'sub-interface-down'].some((each) => countsDrops(walk, receiver, each))
  )
    return drop(
      `${difference}; its VPP counts frames of an unknown VLAN, and it receives none`,
      'vlan-mismatch',
    );
  if (entry.state !== 'learned' && !(reading.received > 0))
    return mayDrop(
      `${difference}; that is right only if the switch changes the tags, so send a ping, and ask again`,
    );
  walk.assumptions.add(`the switch changes ${sent} to ${taken} on the way to ${traversal.label(receiver)}`);
  return undefined;
}

function judgeByFinding({ context }: Walk, { exit, arrival }: Crossing): Judgement | undefined {
  const isOn = (way: Reached, id: string | undefined): boolean =>
    framesUpTo(way).some(({ node }) => node.ID === id);
  const silent = context.findings.find(
    ({ Code, Nodes: [sender, receiver] }) =>
      Code === 'traffic-one-way' && isOn(exit, sender) && isOn(arrival, receiver),
  );
  if (!silent) return undefined;
  const note = `${silent.Code}: ${silent.Message}`;
  return silent.Severity === 'info' ? mayDrop(note) : drop(note, silent.Code);
}

/** `isAsking` is true while the sender asks for the next hop's MAC in vain. */
export function judgeByCounters(
  walk: Walk,
  crossing: Crossing,
  entry: Entry,
  isAsking: boolean,
): Judgement | undefined {
  const [{ traversal }, reading] = [walk, readingOf(walk, crossing)];
  const judgements = [
    judgeByFinding(walk, crossing),
    hasSameTags(crossing) ? undefined : judgeTags(walk, crossing, reading, entry, isAsking),
    isCutOff(reading)
      ? mayDrop(
          `${traversal.label(reading.sender)} sent ${reading.sent} packets in its last reading, and neither it nor ${traversal.label(reading.receiver)} received any; check that the switch between them forwards`,
        )
      : undefined,
  ].filter((each) => each !== undefined);
  return judgements.find(({ verdict }) => verdict === 'DROP') ?? judgements[0];
}
