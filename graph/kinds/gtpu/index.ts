import {
  decapNextOf,
  destinationOf,
  type GraphNode,
  type Kind,
  leavesOf,
  mirroredTunnels,
  numberOf,
  tunnelNumber,
} from '../../plugin/index.js';
import { decapRule, judgeArrival, judgePayload } from './decap.js';
import { sentTeidOf, teidOf } from './end.js';
import { teidRule } from './teid-rule.js';

const [UDP, PORT] = [17, 2152];
/** A QFI takes the header's optional fields, and a PDU session container. */
const HEADER_BYTES = { udp: 8, gtpu: 8, qfi: 8, ethernet: 14 };

const matcher = mirroredTunnels({ name: 'gtpu', fields: [] }, (node) => {
  const [accepted, sent] = [teidOf(node), sentTeidOf(node)];
  if (node.Metadata.Type !== 'gtpu' || accepted === undefined || sent === undefined) return undefined;
  const TEIDs = [...new Set([accepted, sent])].sort((a, b) => a - b);
  return { shared: 'gtpu', listensOn: [accepted], sendsTo: sent, details: { TEIDs } };
});

function explainUnlinked(
  tunnel: GraphNode,
  candidates: readonly GraphNode[] | undefined,
): string | undefined {
  const sent = sentTeidOf(tunnel);
  // A tunnel that reports no TEID may be one to which VPP hands the packets of unknown TEIDs.
  const mayTake = (other: GraphNode): boolean => (teidOf(other) ?? sent) === sent;
  return sent === undefined || !candidates || candidates.some(mayTake)
    ? undefined
    : `it sends TEID ${sent}, which no GTP-U tunnel at its destination accepts`;
}

export const gtpu: Kind = {
  name: 'gtpu',
  fields: ['Tunnel'],
  matchers: [matcher],
  rules: [teidRule, decapRule],
  tunnel: {
    overheadBytes: (tunnel) =>
      HEADER_BYTES.udp +
      HEADER_BYTES.gtpu +
      (tunnelNumber(tunnel, 'QFI') === undefined ? 0 : HEADER_BYTES.qfi) +
      (decapNextOf(tunnel) === 'l2' ? HEADER_BYTES.ethernet : 0),
    outerPacket: () => ({ protocol: UDP, port: PORT, sourcePort: 'any' }),
    ignoresAdminState: true,
    explainUnlinked,
    judgeArrival,
    judgePayload,
  },
  caption(tunnel) {
    const destination = destinationOf(tunnel);
    return destination && `TEID ${sentTeidOf(tunnel) ?? '?'} to ${destination}`;
  },
  linkCaption: ({ Metadata }) =>
    leavesOf(Metadata.TEIDs)
      .flatMap((teid) => numberOf(teid) ?? [])
      .join('/'),
  style: 'tunnel',
};
