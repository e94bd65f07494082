import { protectionOf } from './ipsec.js';
import { mirroredTunnels } from './mirrored-tunnels.js';

export const ipipMatcher = mirroredTunnels('ipip', (node) =>
  node.Metadata.Type === 'ipip' && !protectionOf(node) ? { shared: 'ipip' } : undefined,
);
