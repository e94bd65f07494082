import { type GraphNode, isVppInterface } from '../model/elements.js';
import type { Frame } from '../traversal/l2-flood.js';
import { isFromSwitch } from '../traversal/l2-step.js';
import { member } from '../util/json.js';
import { drop, type Judgement } from './judgement.js';

const hasMac = ({ Metadata }: GraphNode): boolean => Metadata.MAC !== undefined;

/** Refuses an Ethernet frame at an interface of VPP's that carries bare IP packets. */
export function judgeMode(frame: Frame, next: Frame | undefined): Judgement | undefined {
  const { node, way, came } = frame;
  if (!isVppInterface(node)) return undefined;
  const isSwitched = way === 'out' ? isFromSwitch(frame) : next !== undefined && isFromSwitch(next);
  if (node.Metadata.Type === 'memif' && member(node.Metadata.VPP, 'Mode') === 'ip' && isSwitched)
    return drop('it is in IP mode, and a bridge or an L2 cross-connect needs Ethernet frames');
  const link = way === 'out' ? next?.node : came?.from.node;
  return node.Metadata.Type === 'af_packet' && !hasMac(node) && link && !isVppInterface(link) && hasMac(link)
    ? drop('it is in IP mode, and its Linux link carries Ethernet frames')
    : undefined;
}
