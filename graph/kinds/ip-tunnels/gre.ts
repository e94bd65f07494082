import {
  type GraphNode,
  isVppInterface,
  type Kind,
  mirroredTunnels,
  protectionOf,
  tunnelNumber,
  tunnelRule,
} from '../../plugin/index.js';
import { explainIpTunnels } from './explain.js';
import { encapLimitBytes, judgeEncapLimit, keyOf, optionsOf, payloadOf } from './terms.js';

const TYPES = ['gre', 'gretap', 'ip6gre', 'ip6gretap'];
const PROTOCOL = 47;
const HEADER_BYTES = { gre: 4, key: 4, option: 4, ethernet: 14 };

/** Gives one number for each form of header. A key has 32 bits, so the flags go above those. */
function headerOf(key: number | undefined, options: readonly string[]): number {
  const flags = [key !== undefined, options.includes('checksum'), options.includes('sequence')];
  return flags.reduce((sum, isSet, bit) => sum + (isSet ? 2 ** (32 + bit) : 0), key ?? 0);
}

/** The kernel ignores a sequence number that it has not asked for. VPP takes one for the start of the payload. */
function acceptedHeaders(tunnel: GraphNode): number[] {
  const [key, options] = [keyOf(tunnel, 'Inbound'), optionsOf(tunnel, 'Inbound')];
  const exact = headerOf(key, options);
  return isVppInterface(tunnel) ? [exact] : [...new Set([exact, headerOf(key, [...options, 'sequence'])])];
}

/** Both ends must have the same payload and ERSPAN session, and each must accept the header that the other sends. */
export const greMatcher = mirroredTunnels({ name: 'gre', fields: [] }, (node) => {
  if (!TYPES.some((type) => type === node.Metadata.Type) || protectionOf(node)) return undefined;
  return {
    shared: [payloadOf(node), tunnelNumber(node, 'SessionID') ?? 0],
    listensOn: acceptedHeaders(node),
    sendsTo: headerOf(keyOf(node, 'Outbound'), optionsOf(node, 'Outbound')),
  };
});

export const greRule = tunnelRule({
  name: 'gre',
  kinds: ['gre'],
  matchers: ['gre', 'ipsec'],
  fields: [],
  codes: ['ipsec-spi-mismatch'],
  explain: explainIpTunnels,
  isOneWay: (tunnel) => payloadOf(tunnel) === 'erspan',
});

export const gre: Kind = {
  name: 'gre',
  types: TYPES,
  fields: ['Tunnel'],
  matchers: [greMatcher],
  rules: [greRule],
  tunnel: {
    overheadBytes: (tunnel) =>
      HEADER_BYTES.gre +
      encapLimitBytes(tunnel) +
      (keyOf(tunnel, 'Outbound') === undefined ? 0 : HEADER_BYTES.key) +
      HEADER_BYTES.option * optionsOf(tunnel, 'Outbound').length +
      (payloadOf(tunnel) === 'ethernet' ? HEADER_BYTES.ethernet : 0),
    outerPacket: () => ({ protocol: PROTOCOL }),
    // VPP hands an Ethernet payload straight to the encapsulation, past the interface's counter.
    countsSent: (tunnel) => payloadOf(tunnel) !== 'ethernet' || !isVppInterface(tunnel),
    judgeArrival: judgeEncapLimit,
  },
  style: 'tunnel',
};
