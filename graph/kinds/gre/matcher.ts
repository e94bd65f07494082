import { member } from '../../util/json.js';
import { protectionOf } from '../ipsec/matcher.js';
import { mirroredTunnels } from '../../tunnels/matcher.js';
import { tunnelNumber } from '../../tunnels/endpoints.js';

/** Both ends must carry the same thing, under the same key and ERSPAN session. */
export const greMatcher = mirroredTunnels('gre', (node) => {
  if (node.Metadata.Type !== 'gre' || protectionOf(node)) return undefined;
  const numbers = ['Key', 'SessionID'].map((field) => tunnelNumber(node, field) ?? 0);
  return { shared: [member(node.Metadata.Tunnel, 'Payload') ?? 'ip', ...numbers] };
});
