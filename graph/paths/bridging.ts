import { type GraphEdge, type GraphNode, isVppInterface, nameOf } from '../model/elements.js';
import type { Frame } from '../traversal/l2-flood.js';
import { type Hop, Traversal } from '../traversal/traversal.js';
import { member, numberOf, textOf } from '../util/json.js';
import type { PathContext } from './judgement.js';

// Handles bridge domains that forward unicast between ports where they block broadcast, as in a static VXLAN mesh.

function forUnicast({ edge, far }: Hop): Hop {
  const { BVI, SplitHorizonGroup } = edge.Metadata;
  if (BVI !== true) return { edge, far };
  const Metadata = { ...edge.Metadata, SplitHorizonGroup: 0, BroadcastHorizon: SplitHorizonGroup };
  return { edge: { ...edge, Metadata }, far };
}

/** VPP applies a BVI's split-horizon group only to broadcasts, so this traversal ignores it. */
export class UnicastTraversal extends Traversal {
  override above(...asked: Parameters<Traversal['above']>): Hop | undefined {
    const hop = super.above(...asked);
    return hop && forUnicast(hop);
  }

  override below(...asked: Parameters<Traversal['below']>): Hop[] {
    return super.below(...asked).map(forUnicast);
  }
}

function horizonOf(edge: GraphEdge | undefined): number {
  return numberOf(edge?.Metadata.BroadcastHorizon ?? edge?.Metadata.SplitHorizonGroup) ?? 0;
}

/** A frame's passage through a bridge domain. */
export interface Crossing {
  readonly within: Frame;
  readonly leaving: Frame | undefined;
  /** The interface that routed the packet onto this segment. */
  readonly sender: GraphNode;
  readonly receiver: GraphNode;
  readonly nextHop: string | undefined;
}

async function doubtOfNeighbour(
  crossing: Crossing,
  { traversal, inquire }: PathContext,
): Promise<string | undefined> {
  const { sender, receiver, nextHop: address } = crossing;
  const [owner, ifIndex] = [traversal.owner(sender), numberOf(sender.Metadata.IfIndex)];
  const reply =
    owner && ifIndex !== undefined && address !== undefined && isVppInterface(sender)
      ? await inquire({ kind: 'neighbour', owner: owner.ID, ifIndex, address })
      : undefined;
  if (reply?.kind !== 'neighbour') return "the sender's neighbours are not read";
  if (reply.mac !== undefined && reply.mac === receiver.Metadata.MAC) return undefined;
  const entry = reply.mac === undefined ? 'no neighbour entry' : `the MAC ${reply.mac}`;
  return `${traversal.label(sender)} has ${entry} for ${address ?? ''}`;
}

async function doubtOfPort(
  crossing: Crossing,
  { traversal, inquire }: PathContext,
): Promise<string | undefined> {
  const { within, leaving, receiver } = crossing;
  const [owner, bridge] = [traversal.owner(within.node), numberOf(member(within.node.Metadata.VPP, 'ID'))];
  const mac = textOf(receiver.Metadata.MAC);
  // VPP walks the one L2 FIB that all its bridges share, which is small only if none of them learns.
  const isSmall =
    owner !== undefined &&
    !traversal.children(owner).some(({ Metadata }) => member(Metadata.VPP, 'Learn') === true);
  const reply =
    isSmall && bridge !== undefined && mac !== undefined
      ? await inquire({ kind: 'port', owner: owner.ID, bridge, mac })
      : undefined;
  if (reply?.kind !== 'port' || !leaving) return 'its MAC table is not read';
  if (reply.ifIndex !== undefined && reply.ifIndex === leaving.node.Metadata.IfIndex) return undefined;
  return `its MAC table does not send ${mac ?? ''} to ${nameOf(leaving.node)}`;
}

/** Says why the frame may not cross the bridge. Undefined if it is flooded, or if the static entries all exist. */
export async function doubtOfBridge(crossing: Crossing, context: PathContext): Promise<string | undefined> {
  const { within, leaving } = crossing;
  const { VPP } = within.node.Metadata;
  const horizon = horizonOf(within.came?.by);
  const floods = member(VPP, 'Flood') !== false;
  if (floods && (horizon === 0 || horizon !== horizonOf(leaving?.came?.by))) return undefined;
  // A BVI's own MAC is always in the table.
  const isForBvi = leaving?.came?.by.Metadata.BVI === true;
  const doubt =
    (isForBvi ? undefined : await doubtOfPort(crossing, context)) ??
    (await doubtOfNeighbour(crossing, context));
  return doubt && `${floods ? 'its split horizon stops ARP' : 'it does not flood'}, and ${doubt}`;
}
