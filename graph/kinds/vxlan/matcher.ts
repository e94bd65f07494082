import { mirroredTunnels } from '../../tunnels/matcher.js';
import { tunnelNumber } from '../../tunnels/endpoints.js';

/** VPP's and the kernel's tunnels. `SourcePort` is the port that a tunnel listens on. */
export const vxlanMatcher = mirroredTunnels('vxlan', (node) => {
  if (node.Metadata.Type !== 'vxlan') return undefined;
  const VNI = tunnelNumber(node, 'VNI');
  return {
    shared: VNI,
    listensOn: [tunnelNumber(node, 'SourcePort')],
    sendsTo: tunnelNumber(node, 'DestinationPort'),
    details: { VNI },
  };
});
