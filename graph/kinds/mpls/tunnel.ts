import type { GraphNode } from '../../plugin/index.js';

export function isMplsTunnel(node: GraphNode | undefined): boolean {
  return node?.Metadata.DeviceType === 'MPLS tunnel device';
}
