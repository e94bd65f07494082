import { type GraphNode, isStale, isVppInterface, nameOf } from '../model/elements.js';
import { labelsText } from '../model/forwarding.js';
import type { Chains, StepOf } from './chain-rpc.js';
import { kindOfFeature } from './features/names.js';
import { drop, mayDrop, unknown } from './judgement.js';
import { grown, type Label, type Packet, unwrapped, wrapped } from './packet.js';
import { macOf, ownerOf, subjectOf } from './ports.js';
import { boxAt, loopOf } from './stop.js';
import type { Walk } from './walk.js';

// What VPP does with a packet's label stack.

const LABEL_BYTES = 4;
/** A loop that pushes a label in each round never repeats a look-up. */
const MAX_LABELS = 32;
/** Of the interfaces that have no Ethernet header, these can mark their payload as MPLS. */
const CARRYING_TUNNELS: readonly unknown[] = ['gre', 'ipip'];

export function stackText({ labels = [] }: Packet): string {
  return labelsText(labels.map(({ value }) => value));
}

/** `swapped` is the label that has just been popped, if these take its place. */
export function push(walk: Walk, { labels, isUniform }: StepOf<'push'>, swapped: Label | undefined): void {
  const { packet } = walk;
  const beneath = packet.labels?.[0]?.ttl ?? packet.ttl;
  const inherited = swapped ? swapped.ttl - 1 : isUniform ? beneath : undefined;
  const pushed = labels.map((label, place) =>
    place === labels.length - 1 ? { ...label, ttl: inherited ?? label.ttl } : label,
  );
  const labelled = packet.labels
    ? packet
    : wrapped(packet, { mayFragment: packet.mayFragment, isReply: packet.isReply });
  walk.packet = {
    ...grown(labelled, LABEL_BYTES * labels.length),
    labels: [...pushed, ...(packet.labels ?? [])],
  };
}

function pop(packet: Packet): Packet {
  const labels = packet.labels?.slice(1) ?? [];
  return labels.length > 0 ? { ...grown(packet, -LABEL_BYTES), labels } : unwrapped(packet);
}

/** Labelled packets pass the features of the MPLS arcs, and none of those of IP. */
async function passMplsFeatures(walk: Walk, node: GraphNode, arc: string): Promise<void> {
  const subject = isStale(node) ? undefined : subjectOf(node, walk.traversal);
  const reply = subject && (await walk.context.inquire({ kind: 'features', ...subject }));
  if (reply?.kind !== 'features' || !reply.arcs) {
    const reason = reply?.kind === 'unknown' ? reply.reason : 'its agent does not tell';
    walk.amend(mayDrop(`whether it takes MPLS packets is not known: ${reason}`));
    return;
  }
  const names = (reply.arcs[arc] ?? []).filter((name) => kindOfFeature(name) !== 'harmless');
  if (names.includes('mpls-not-enabled'))
    walk.amend(
      drop(
        `MPLS is not enabled on ${nameOf(node)}, so ${boxAt(walk, node)} drops the packet with ${stackText(walk.packet)}`,
      ),
    );
  else if (names.length > 0) walk.amend(unknown(`it passes ${names.join(', ')}, whose rules are not read`));
}

/** VPP can fragment only a packet that it has labelled itself, since no other tells it where the IP header is. */
function fitToMplsMtu(walk: Walk, egress: GraphNode, mtu: number | undefined, isImposed: boolean): void {
  if (!mtu) return;
  walk.narrow(mtu, egress);
  const { size = 0, mayFragment } = walk.packet;
  if (size <= mtu) return;
  const excess = `a packet of ${size} bytes, with ${stackText(walk.packet)}, exceeds its MPLS MTU of ${mtu}`;
  if (!mayFragment) walk.amend(drop(`${excess}, and may not be fragmented`));
  else if (!isImposed) walk.amend(mayDrop(`${excess}, and VPP may fail to fragment what came with a label`));
  walk.packet = { ...walk.packet, size: mtu, isFragmented: true };
}

/** Judges a labelled packet at the interface that sends it, which must be the last hop. */
export async function passMplsOutput(
  walk: Walk,
  egress: GraphNode,
  mtu: number | undefined,
  isImposed: boolean,
): Promise<void> {
  fitToMplsMtu(walk, egress, mtu, isImposed);
  if (!walk.isOver) await passMplsFeatures(walk, egress, 'mpls-output');
}

export function carriesLabels({ traversal }: Walk, egress: GraphNode): boolean {
  return macOf(egress, traversal) !== undefined || CARRYING_TUNNELS.includes(egress.Metadata.Type);
}

/** Judges a labelled packet at the interface that receives it, which must be the last hop. */
export async function passMplsInput(walk: Walk, at: GraphNode): Promise<void> {
  const { packet } = walk;
  if (!isVppInterface(at))
    walk.leave(`the packet comes with ${stackText(packet)}, and the MPLS of a kernel is not read`);
  else if (packet.labels?.[0]?.ttl === 0) walk.amend(drop(`the TTL of ${stackText(packet)} has run out`));
  else await passMplsFeatures(walk, at, 'mpls-input');
}

function missingNote(walk: Walk, at: GraphNode, table: number, { hasOtherBit }: Chains): string {
  const [top, next] = walk.packet.labels ?? [];
  const subject = `${labelsText([top?.value ?? 0])}${table === 0 ? '' : ` in MPLS table ${table}`}`;
  const [has, comes] = next ? ['eos', 'with another label beneath it'] : ['non-eos', 'as the last label'];
  return hasOtherBit === true
    ? `${boxAt(walk, at)} has the local ${subject} only as ${has}, and it comes in on ${nameOf(at)} ${comes}`
    : `${boxAt(walk, at)} has no local ${subject}, which comes in on ${nameOf(at)}`;
}

/** Looks up the top label and pops it. Returns its chains, or ends the walk. */
export async function popLabel(walk: Walk, at: GraphNode, table: number): Promise<Chains | undefined> {
  const { labels = [], inner } = walk.packet;
  const [top] = labels;
  if (!top || walk.isOver) return undefined;
  const [owner, name] = [ownerOf(at, walk.traversal).ID, labelsText([top.value])];
  const stack = labels.map(({ value }) => value);
  const loop = loopOf(walk, at, [owner, table, stack, inner?.source, inner?.destination]);
  if (loop !== undefined || labels.length > MAX_LABELS) {
    walk.amend(drop(`${name} goes round in a loop${loop === undefined ? '' : ` through ${loop}`}`));
    return undefined;
  }
  const reply = await walk.context.inquire({
    kind: 'label',
    owner,
    table,
    label: top.value,
    isBottom: labels.length === 1,
  });
  if (reply.kind !== 'chains') {
    const reason = reply.kind === 'unknown' ? reply.reason : 'it gave another answer';
    walk.leave(`what ${boxAt(walk, at)} does with ${name} is not known: ${reason}`);
    return undefined;
  }
  if (reply.ways === 0) {
    walk.amend(drop(missingNote(walk, at, table, reply), 'mpls-label-missing'));
    return undefined;
  }
  walk.packet = pop(walk.packet);
  return reply;
}
