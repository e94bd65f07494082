import { member } from '../json.js';
import { protectionOf } from './ipsec.js';
import { mirroredTunnels } from './mirrored-tunnels.js';
import { tunnelNumber } from './tunnel-endpoints.js';

/** Both ends must carry the same thing, under the same key and ERSPAN session. */
export const greMatcher = mirroredTunnels('gre', (node) => {
  if (node.Metadata.Type !== 'gre' || protectionOf(node)) return undefined;
  const numbers = ['Key', 'SessionID'].map((field) => tunnelNumber(node, field) ?? 0);
  return { shared: [member(node.Metadata.Tunnel, 'Payload') ?? 'ip', ...numbers] };
});
