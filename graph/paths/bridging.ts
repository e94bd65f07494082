import { type GraphEdge, type GraphNode, isDown, nameOf } from '../model/elements.js';
import { flood, type Frame, frameAt, startOf } from '../traversal/l2-flood.js';
import { member, numberOf } from '../util/json.js';
import { isActiveBackup } from './bonds.js';
import { dropsInVppOf } from './hop-drops.js';
import { drop, type Judgement, mayDrop } from './judgement.js';
import { macOf, ownerOf, siblingAt, subjectOf } from './ports.js';
import { floodWorking } from './reach.js';
import type { Walk } from './walk.js';

// What a bridge domain's flags and MAC table do with a frame.

export interface Delivery {
  /** The frame's destination MAC. */
  readonly mac?: string | undefined;
  /** Whether a broadcast has to find the next hop first. */
  readonly arp?: 'sent' | 'unread' | undefined;
  readonly nextHop?: string | undefined;
}

export interface Crossing {
  readonly within: Frame;
  readonly leaving: Frame;
  /** The frame at the interface that it is meant for. */
  readonly end: Frame;
}

const FLAGS = { Learn: 'LEARN', Forward: 'FWD', Flood: 'FLOOD', UnknownUnicastFlood: 'UU_FLOOD' } as const;

type Flags = Readonly<Record<keyof typeof FLAGS, boolean>>;

/** A feature is on only if both the bridge domain and the port that the frame came in by have it. */
async function flagsOf(walk: Walk, { node, came }: Frame): Promise<Flags> {
  const subject = came && subjectOf(came.from.node, walk.traversal);
  const reply = subject && (await walk.context.inquire({ kind: 'features', ...subject }));
  const ofPort = reply?.kind === 'features' ? reply.bridging : undefined;
  const isOn = (flag: keyof Flags): boolean =>
    member(node.Metadata.VPP, flag) !== false && ofPort?.includes(FLAGS[flag]) !== false;
  return {
    Learn: isOn('Learn'),
    Forward: isOn('Forward'),
    Flood: isOn('Flood'),
    UnknownUnicastFlood: isOn('UnknownUnicastFlood'),
  };
}

function horizonOf(edge: GraphEdge | undefined): number {
  return numberOf(edge?.Metadata.SplitHorizonGroup) ?? 0;
}

/** A BVI's split-horizon group does not hold for its own ARP requests, but does for those that come to it. */
function judgeArp(
  walk: Walk,
  { within, leaving, end }: Crossing,
  flags: Flags,
  { arp, nextHop }: Delivery,
): Judgement | undefined {
  const horizon = within.came?.by.Metadata.BVI === true ? 0 : horizonOf(within.came?.by);
  const isCut = horizon !== 0 && horizon === horizonOf(leaving.came?.by);
  if (arp === undefined || (flags.Flood && !isCut)) return undefined;
  const port = nameOf(within.came?.from.node ?? within.node);
  const why = isCut
    ? `its split-horizon group ${horizon} stops ARP from ${port}`
    : `it does not flood what comes from ${port}, ARP included`;
  const sender = walk.traversal.label(startOf(end));
  return arp === 'sent'
    ? drop(`${why}, and ${sender} has no neighbour entry for ${nextHop ?? ''}`)
    : mayDrop(`${why}, and the neighbours of ${sender} are not read`);
}

async function judgeUnicast(
  walk: Walk,
  { within, leaving, end }: Crossing,
  flags: Flags,
  { mac, arp }: Delivery,
): Promise<Judgement | undefined> {
  const { traversal, inquire } = walk.context;
  if (!flags.Forward)
    return flags.Flood || flags.UnknownUnicastFlood
      ? undefined
      : drop('this bridge domain neither forwards nor floods unicast');
  const sender = startOf(end);
  if (flags.Learn && mac !== undefined && macOf(sender, traversal) === mac)
    return drop(
      `${traversal.label(sender)} has the same MAC ${mac} as ${traversal.label(end.node)}, so the bridge finds it on the port that the frame came in by`,
      'duplicate-mac',
    );
  // VPP puts a BVI's MAC in the table once, and never learns it.
  const isForBvi = leaving.came?.by.Metadata.BVI === true;
  const bridge = numberOf(member(within.node.Metadata.VPP, 'ID'));
  const owner = ownerOf(within.node, traversal).ID;
  const entry =
    mac === undefined || bridge === undefined
      ? undefined
      : await inquire({ kind: 'port', owner, bridge, mac });
  const isTaught = flags.Learn && !isForBvi && (arp !== undefined || walk.packet.isReply);
  if (entry?.kind !== 'port' || mac === undefined) {
    if (isForBvi) return undefined;
    if (!flags.UnknownUnicastFlood && !flags.Learn)
      return mayDrop('it does not flood unknown unicast, and its MAC table is not read');
    if (mac !== undefined)
      walk.assumptions.add(
        `the MAC table of ${traversal.label(within.node)}, which is not read, has no wrong entry`,
      );
    return undefined;
  }
  if (entry.isFilter === true) return drop(`its MAC table has a filter entry that drops frames for ${mac}`);
  if (entry.ifIndex === undefined)
    return flags.UnknownUnicastFlood || isTaught
      ? undefined
      : drop(`its MAC table lacks ${mac}, and it does not flood unknown unicast`);
  if (entry.ifIndex === leaving.node.Metadata.IfIndex || (isTaught && entry.isStatic !== true))
    return undefined;
  const port = siblingAt(within.node, entry.ifIndex, traversal);
  const isBackwards = port?.ID === within.came?.from.node.ID;
  const reached =
    port && !isBackwards ? floodWorking([frameAt(port, 'out')], traversal, { crossesL3: false }) : [];
  if (reached.some(({ node }) => node.ID === end.node.ID)) return undefined;
  const kind = entry.isStatic === true ? 'static' : 'learned';
  return drop(
    `a ${kind} entry of its MAC table sends ${mac} to ${port ? nameOf(port) : 'an interface that is gone'}, and not to ${nameOf(leaving.node)}`,
    'duplicate-mac',
  );
}

/** A MAC that two ports have moves to whichever has sent last. */
function judgeRivals({ context }: Walk, { end }: Crossing): Judgement | undefined {
  const shared = context.findings.find(
    ({ Code, Nodes }) => Code === 'duplicate-mac' && Nodes.includes(end.node.ID),
  );
  return shared && mayDrop(`${shared.Code}: ${shared.Message}`);
}

/** VPP has no spanning tree, so a broadcast that comes back to its bridge domain circles for ever. */
function judgeLoop(walk: Walk, { within, leaving }: Crossing): Judgement | undefined {
  const { traversal } = walk;
  if (leaving.way !== 'out') return undefined;
  // A Linux bridge may cut the loop by spanning tree, and an active-backup bond does by using one member.
  const avoids = (node: GraphNode): boolean =>
    isDown(node) || node.Metadata.Type === 'bridge' || isActiveBackup(node);
  const horizon = horizonOf(leaving.came?.by);
  const back = flood([leaving], traversal, { crossesL3: false, avoids }).find(
    ({ node, came, isDoubtful }) =>
      node.ID === within.node.ID && !isDoubtful && (horizon === 0 || horizon !== horizonOf(came?.by)),
  );
  if (!back?.came) return undefined;
  const note = `it is in a loop: what it floods to ${nameOf(leaving.node)} comes back by ${nameOf(back.came.from.node)}`;
  const isCounted = dropsInVppOf(within.node, walk.context).some(({ Reason }) => Reason === 'reflected');
  return isCounted ? drop(note) : mayDrop(note);
}

export async function judgeBridge(
  walk: Walk,
  crossing: Crossing,
  delivery: Delivery,
): Promise<Judgement | undefined> {
  const flags = await flagsOf(walk, crossing.within);
  const ofArp =
    judgeArp(walk, crossing, flags, delivery) ?? (flags.Flood ? judgeLoop(walk, crossing) : undefined);
  const ofUnicast =
    ofArp?.verdict === 'DROP' ? undefined : await judgeUnicast(walk, crossing, flags, delivery);
  return ofUnicast?.verdict === 'DROP' ? ofUnicast : (ofArp ?? ofUnicast ?? judgeRivals(walk, crossing));
}
