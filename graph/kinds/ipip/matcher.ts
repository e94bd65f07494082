import { protectionOf } from '../ipsec/matcher.js';
import { mirroredTunnels } from '../../tunnels/matcher.js';

export const ipipMatcher = mirroredTunnels('ipip', (node) =>
  node.Metadata.Type === 'ipip' && !protectionOf(node) ? { shared: 'ipip' } : undefined,
);
