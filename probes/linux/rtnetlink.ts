import { addressFromBytes, macFromBytes } from '../../graph/util/addresses.js';
import { Multimap } from '../../graph/util/multimap.js';
import { readUnsigned, unsigned } from '../host/native-numbers.js';
import { textFromCString } from '../util/raw-text.js';
import type { KernelVxlan, LinuxLink } from './link.js';
import { Attributes, type NetlinkMessage, numberAttribute } from './netlink-messages.js';
import type { NetlinkSocket } from './netlink-socket.js';
import { readTunnel } from './tunnels.js';

const [RTM_GETLINK, RTM_GETADDR, RTM_GETNSID] = [18, 22, 90];
const [IFINFOMSG_BYTES, IFADDRMSG_BYTES, RTGENMSG_BYTES] = [16, 8, 4];
const IFLA = {
  ADDRESS: 1,
  IFNAME: 3,
  MTU: 4,
  LINK: 5,
  MASTER: 10,
  LINKINFO: 18,
  IFALIAS: 20,
  EXT_MASK: 29,
  LINK_NETNSID: 37,
  XDP: 43,
};
const IFLA_INFO = { KIND: 1, DATA: 2, SLAVE_KIND: 4, SLAVE_DATA: 5 };
const IFLA_VXLAN = { ID: 1, GROUP: 2, LOCAL: 4, PORT: 15, GROUP6: 16, LOCAL6: 17, COLLECT_METADATA: 25 };
const [IFLA_VLAN_ID, IFLA_BR_VLAN_FILTERING, IFLA_BRPORT_ISOLATED, IFLA_XDP_ATTACHED] = [1, 7, 33, 2];
const IFA = { ADDRESS: 1, LOCAL: 2 };
const NETNSA = { NSID: 1, FD: 3 };
const [IFF_UP, IFF_LOWER_UP] = [0x1, 0x10000];
/** This mask combines IFF_LOOPBACK, IFF_POINTOPOINT and IFF_NOARP. */
const NO_NEIGHBOUR_RESOLUTION = 0x8 | 0x10 | 0x80;
const [AF_INET, AF_INET6] = [2, 10];
const ARPHRD_ETHER = 1;
const RTEXT_FILTER_SKIP_STATS = 8;

/** This mask combines RTMGRP_LINK, RTMGRP_IPV4_IFADDR and RTMGRP_IPV6_IFADDR. */
export const LINK_AND_ADDRESS_EVENTS = 0x1 | 0x10 | 0x100;

function text(bytes: Buffer | undefined): string | undefined {
  return bytes && textFromCString(bytes);
}

/** In external mode each packet brings its own VNI and addresses. */
function readVxlan(data: Attributes): KernelVxlan {
  const port = data.bytes(IFLA_VXLAN.PORT)?.readUInt16BE();
  if (data.bytes(IFLA_VXLAN.COLLECT_METADATA)?.[0] === 1)
    return { vni: 0, local: undefined, remote: undefined, port };
  const address = (ip4: number, ip6: number): string | undefined => {
    const bytes = data.bytes(ip4) ?? data.bytes(ip6);
    return bytes && addressFromBytes(bytes);
  };
  return {
    vni: data.number(IFLA_VXLAN.ID),
    local: address(IFLA_VXLAN.LOCAL, IFLA_VXLAN.LOCAL6),
    remote: address(IFLA_VXLAN.GROUP, IFLA_VXLAN.GROUP6),
    port,
  };
}

function readAddress({ body }: NetlinkMessage): { index: number; prefix: string }[] {
  const attributes = new Attributes(body.subarray(IFADDRMSG_BYTES));
  // On a point-to-point link, IFA_ADDRESS is the far end's address.
  const bytes = attributes.bytes(IFA.LOCAL) ?? attributes.bytes(IFA.ADDRESS);
  if (!bytes || ![AF_INET, AF_INET6].includes(body.readUInt8(0))) return [];
  return [{ index: readUnsigned(body, 4, 4), prefix: `${addressFromBytes(bytes)}/${body.readUInt8(1)}` }];
}

function bridgePortIn(info: Attributes): Attributes | undefined {
  return text(info.bytes(IFLA_INFO.SLAVE_KIND)) === 'bridge' ? info.nested(IFLA_INFO.SLAVE_DATA) : undefined;
}

export function readLink({ body }: NetlinkMessage, addressesOf: (index: number) => string[]): LinuxLink {
  const [index, flags] = [readUnsigned(body, 4, 4), readUnsigned(body, 8, 4)];
  const attributes = new Attributes(body.subarray(IFINFOMSG_BYTES));
  const info = attributes.nested(IFLA.LINKINFO);
  const kind = text(info.bytes(IFLA_INFO.KIND));
  const mac = readUnsigned(body, 2, 2) === ARPHRD_ETHER ? attributes.bytes(IFLA.ADDRESS) : undefined;
  const data = info.nested(IFLA_INFO.DATA);
  const vlan = kind === 'vlan' ? data.bytes(IFLA_VLAN_ID) : undefined;
  return {
    index,
    name: text(attributes.bytes(IFLA.IFNAME)) ?? `if${index}`,
    kind,
    mac: mac && macFromBytes(mac),
    mtu: attributes.number(IFLA.MTU),
    adminUp: (flags & IFF_UP) !== 0,
    linkUp: (flags & IFF_LOWER_UP) !== 0,
    addresses: addressesOf(index),
    alias: text(attributes.bytes(IFLA.IFALIAS)),
    masterIndex: attributes.number(IFLA.MASTER),
    // Older kernels leave the attribute out when a veth and its peer have the same index.
    lowerIndex: attributes.number(IFLA.LINK) ?? (kind === 'veth' ? index : undefined),
    lowerNsid: attributes.number(IFLA.LINK_NETNSID),
    vxlan: kind === 'vxlan' ? readVxlan(data) : undefined,
    tunnel: kind === undefined ? undefined : readTunnel(kind, data),
    hasXdpProgram: Boolean(attributes.nested(IFLA.XDP).bytes(IFLA_XDP_ATTACHED)?.[0]),
    vlan: vlan && readUnsigned(vlan, 0, 2),
    filtersVlans: kind === 'bridge' && data.bytes(IFLA_BR_VLAN_FILTERING)?.[0] === 1,
    isIsolated: bridgePortIn(info)?.bytes(IFLA_BRPORT_ISOLATED)?.[0] === 1,
  };
}

/** Returns undefined if the links or addresses changed while they were being read. */
export function listLinks(socket: NetlinkSocket): LinuxLink[] | undefined {
  const request = Buffer.concat([
    Buffer.alloc(IFINFOMSG_BYTES),
    numberAttribute(IFLA.EXT_MASK, RTEXT_FILTER_SKIP_STATS),
  ]);
  const [links, addresses] = [
    socket.dump(RTM_GETLINK, request),
    socket.dump(RTM_GETADDR, Buffer.alloc(IFADDRMSG_BYTES)),
  ];
  if (!links || !addresses) return undefined;
  const byLink = Multimap.groupBy(addresses.flatMap(readAddress), ({ index }) => index);
  return links.map((link) =>
    readLink(link, (index) => [...byLink.get(index)].map(({ prefix }) => prefix).sort()),
  );
}

export interface CurrentLink extends LinuxLink {
  /** The bytes of the name, as Latin-1. */
  readonly rawName: string;
  readonly resolvesNeighbours: boolean;
  /** The settings of a bridge's port. */
  readonly bridgePort: Attributes | undefined;
}

/** Reads one link, without its addresses. Fails with ENODEV if there is none. */
export function getLink(socket: NetlinkSocket, index: number): CurrentLink {
  const header = Buffer.alloc(IFINFOMSG_BYTES);
  header.set(unsigned(index, 4), 4);
  const message = socket.get(
    RTM_GETLINK,
    Buffer.concat([header, numberAttribute(IFLA.EXT_MASK, RTEXT_FILTER_SKIP_STATS)]),
  );
  const attributes = new Attributes(message?.body, IFINFOMSG_BYTES);
  const name = attributes.bytes(IFLA.IFNAME);
  if (!message || !name) throw new Error(`the kernel does not describe link ${index}`);
  return {
    ...readLink(message, () => []),
    rawName: name.toString('latin1', 0, name.length - 1),
    resolvesNeighbours: (readUnsigned(message.body, 8, 4) & NO_NEIGHBOUR_RESOLUTION) === 0,
    bridgePort: bridgePortIn(attributes.nested(IFLA.LINKINFO)),
  };
}

/** Returns the nsid that the socket's namespace has assigned to another namespace, if it has assigned one. */
export function nsidOf(socket: NetlinkSocket, namespaceDescriptor: number): number | undefined {
  const reply = socket.get(
    RTM_GETNSID,
    Buffer.concat([Buffer.alloc(RTGENMSG_BYTES), numberAttribute(NETNSA.FD, namespaceDescriptor)]),
  );
  const nsid = new Attributes(reply?.body.subarray(RTGENMSG_BYTES)).number(NETNSA.NSID);
  return nsid === undefined || nsid < 0 ? undefined : nsid;
}
