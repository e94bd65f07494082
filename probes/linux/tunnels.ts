import type { Metadata } from '../../graph/model/elements.js';
import { addressFromBytes } from '../../graph/util/addresses.js';
import { readUnsigned } from '../host/native-numbers.js';
import type { Attributes } from './netlink-messages.js';

// Reads the settings of the kernel's Geneve, IPIP and GRE links, as the `Tunnel` that VPP's tunnels have too.

const IFLA_GENEVE = { ID: 1, REMOTE: 2, PORT: 5, COLLECT_METADATA: 6, REMOTE6: 7, INNER_PROTO_INHERIT: 14 };
const IFLA_IPTUN = {
  LOCAL: 2,
  REMOTE: 3,
  FLAGS: 8,
  PROTO: 9,
  PMTUDISC: 10,
  ENCAP_TYPE: 15,
  COLLECT_METADATA: 19,
};
const IFLA_GRE = {
  IFLAGS: 2,
  OFLAGS: 3,
  IKEY: 4,
  OKEY: 5,
  LOCAL: 6,
  REMOTE: 7,
  PMTUDISC: 10,
  FLAGS: 13,
  ENCAP_TYPE: 14,
  COLLECT_METADATA: 18,
  IGNORE_DF: 19,
};
const GRE_FLAG = { checksum: 0x8000, key: 0x2000, sequence: 0x1000 };
const IP6_TNL_F_IGN_ENCAP_LIMIT = 0x1;
const FAMILY_OF_PROTOCOL = new Map([
  [4, 'ipv4'],
  [41, 'ipv6'],
]);

type IpAttributes = Record<
  'LOCAL' | 'REMOTE' | 'FLAGS' | 'PMTUDISC' | 'ENCAP_TYPE' | 'COLLECT_METADATA',
  number
>;

const isSet = (bytes: Buffer | undefined): boolean => bytes?.some((byte) => byte !== 0) === true;

/** The kernel gives zeros for an address that is not set. */
function addressIn(bytes: Buffer | undefined): string | undefined {
  return bytes && isSet(bytes) && [4, 16].includes(bytes.length) ? addressFromBytes(bytes) : undefined;
}

function readGeneve(data: Attributes): Metadata | undefined {
  const Destination = addressIn(data.bytes(IFLA_GENEVE.REMOTE) ?? data.bytes(IFLA_GENEVE.REMOTE6));
  const modes = [IFLA_GENEVE.COLLECT_METADATA, IFLA_GENEVE.INNER_PROTO_INHERIT];
  if (Destination === undefined || modes.some((mode) => data.bytes(mode))) return undefined;
  const port = data.bytes(IFLA_GENEVE.PORT)?.readUInt16BE();
  return { VNI: data.number(IFLA_GENEVE.ID), Destination, SourcePort: port, DestinationPort: port };
}

/** Undefined for a fallback device such as tunl0, for external mode, and for a tunnel that is wrapped in UDP. */
function readEnds(data: Attributes, types: IpAttributes, copiesDf: boolean): Metadata | undefined {
  const [Source, Destination] = [types.LOCAL, types.REMOTE].map((type) => addressIn(data.bytes(type)));
  const address = Source ?? Destination;
  if (address === undefined || data.bytes(types.COLLECT_METADATA) || isSet(data.bytes(types.ENCAP_TYPE)))
    return undefined;
  const [isIpv6, flags] = [address.includes(':'), data.bytes(types.FLAGS)];
  const hasLimit =
    isIpv6 && flags?.length === 4 && (readUnsigned(flags, 0, 4) & IP6_TNL_F_IGN_ENCAP_LIMIT) === 0;
  return {
    Source,
    Destination,
    DontFragment: isIpv6 || isSet(data.bytes(types.PMTUDISC)) ? 'set' : copiesDf ? 'copy' : undefined,
    EncapLimit: hasLimit || undefined,
  };
}

function readIpip(data: Attributes, kind: string): Metadata | undefined {
  const ends = readEnds(data, IFLA_IPTUN, kind === 'ipip');
  const protocol = data.bytes(IFLA_IPTUN.PROTO)?.[0] ?? 0;
  // Protocol 0 means all that the kind can carry, which for ipip leaves out IPv6. Any other is MPLS.
  const Payload = protocol === 0 ? (kind === 'ipip' ? 'ipv4' : 'ip') : FAMILY_OF_PROTOCOL.get(protocol);
  return ends && Payload !== undefined ? { ...ends, Payload } : undefined;
}

function readGre(data: Attributes, kind: string): Metadata | undefined {
  const ends = readEnds(data, IFLA_GRE, !isSet(data.bytes(IFLA_GRE.IGNORE_DF)));
  const direction = (
    flagsType: number,
    keyType: number,
  ): { key?: number | undefined; options?: string[] | undefined } => {
    const flags = data.bytes(flagsType)?.readUInt16BE() ?? 0;
    const options = (['checksum', 'sequence'] as const).filter((name) => (flags & GRE_FLAG[name]) !== 0);
    return {
      key: (flags & GRE_FLAG.key) === 0 ? undefined : data.bytes(keyType)?.readUInt32BE(),
      options: options.length > 0 ? options : undefined,
    };
  };
  const [inbound, outbound] = [
    direction(IFLA_GRE.IFLAGS, IFLA_GRE.IKEY),
    direction(IFLA_GRE.OFLAGS, IFLA_GRE.OKEY),
  ];
  return (
    ends && {
      ...ends,
      Payload: kind.endsWith('tap') ? 'ethernet' : 'ip',
      ...(inbound.key === outbound.key
        ? { Key: inbound.key }
        : { InboundKey: inbound.key, OutboundKey: outbound.key }),
      InboundOptions: inbound.options,
      OutboundOptions: outbound.options,
    }
  );
}

const READERS = new Map<string, (data: Attributes, kind: string) => Metadata | undefined>([
  ['geneve', readGeneve],
  ...['ipip', 'sit', 'ip6tnl'].map((kind) => [kind, readIpip] as const),
  ...['gre', 'gretap', 'ip6gre', 'ip6gretap'].map((kind) => [kind, readGre] as const),
]);

/** Undefined for another kind of link, and for a tunnel whose settings do not say where its packets go. */
export function readTunnel(kind: string, data: Attributes): Metadata | undefined {
  return READERS.get(kind)?.(data, kind);
}
