import { unservedQueues } from '../kinds/af-xdp/rule.js';
import { type GraphNode, isVppInterface } from '../model/elements.js';
import type { Frame } from '../traversal/l2-flood.js';
import { isFromSwitch } from '../traversal/l2-step.js';
import { member } from '../util/json.js';
import { drop, type Judgement, mayDrop } from './judgement.js';

const hasMac = ({ Metadata }: GraphNode): boolean => Metadata.MAC !== undefined;

/** Refuses an Ethernet frame at an interface of VPP's that carries bare IP packets, and doubts one that it may not read. */
export function judgeMode(frame: Frame, next: Frame | undefined): Judgement | undefined {
  const { node, way, came } = frame;
  if (!isVppInterface(node)) return undefined;
  const unserved = node.Metadata.Type === 'af_xdp' && way === 'in' ? unservedQueues(node) : undefined;
  if (unserved !== undefined) return mayDrop(`it ${unserved}, and this flow may come in by another`);
  const isSwitched = way === 'out' ? isFromSwitch(frame) : next !== undefined && isFromSwitch(next);
  if (node.Metadata.Type === 'memif' && member(node.Metadata.VPP, 'Mode') === 'ip' && isSwitched)
    return drop('it is in IP mode, and a bridge or an L2 cross-connect needs Ethernet frames');
  const link = way === 'out' ? next?.node : came?.from.node;
  return node.Metadata.Type === 'af_packet' && !hasMac(node) && link && !isVppInterface(link) && hasMac(link)
    ? drop('it is in IP mode, and its Linux link carries Ethernet frames')
    : undefined;
}
