import type { Metadata } from '../../graph/model/elements.js';
import type { Fields } from './codec/fields.js';

/** One row of `sw_interface_dump`, normalised across releases. */
export interface VppInterface {
  readonly swIfIndex: number;
  readonly name: string;
  /** VPP's device class, which 19.08 does not report. */
  readonly device: string | undefined;
  readonly mac: string | undefined;
  readonly mtu: number | undefined;
  readonly adminUp: boolean;
  readonly linkUp: boolean;
  readonly speedKbps: number | undefined;
  readonly tag: string | undefined;
  readonly sub: SubInterface | undefined;
  /** The VLAN tag rewrite that the interface applies to switched frames. */
  readonly tagRewrite?: string | undefined;
}

export interface SubInterface {
  readonly parentIndex: number;
  readonly id: number;
  /** The VLAN IDs, outermost first. */
  readonly vlans: readonly number[];
  readonly dot1ad: boolean;
  readonly exactMatch: boolean;
}

const [ADMIN_UP, LINK_UP] = [1, 2];
const [DOT1AD, EXACT_MATCH] = [8, 16];
const TAG_REWRITES = [
  undefined,
  'push-1',
  'push-2',
  'pop-1',
  'pop-2',
  'translate-1-1',
  'translate-1-2',
  'translate-2-1',
  'translate-2-2',
];
const UNKNOWN_SPEED = 0xffffffff;

const TYPE_OF_DEVICE = new Map([
  ['memif', 'memif'],
  ['tap', 'tap'],
  ['af-packet', 'af_packet'],
  ['VXLAN', 'vxlan'],
  ['Loopback', 'loopback'],
  ['bond', 'bond'],
  ['BVI', 'bvi'],
  ['IPIP tunnel device', 'ipip'],
  ['GRE tunnel device', 'gre'],
  ['Wireguard Tunnel', 'wireguard'],
  ['IPSEC Tunnel', 'ipsec'],
  ['vhost-user', 'vhost-user'],
  ['dpdk', 'interface'],
  ['local', 'interface'],
]);

function readSub(row: Fields): SubInterface | undefined {
  const parentIndex = row.number('sup_sw_if_index');
  if (parentIndex === row.number('sw_if_index')) return undefined;
  const isSet = (bit: number, field: string): boolean =>
    row.has('sub_if_flags') ? (row.number('sub_if_flags') & bit) !== 0 : row.flag(field);
  return {
    parentIndex,
    id: row.number('sub_id'),
    vlans: [row.number('sub_outer_vlan_id'), row.number('sub_inner_vlan_id')].slice(
      0,
      row.number('sub_number_of_tags'),
    ),
    dot1ad: isSet(DOT1AD, 'sub_dot1ad'),
    exactMatch: isSet(EXACT_MATCH, 'sub_exact_match'),
  };
}

export function readInterface(row: Fields): VppInterface {
  const isSet = (bit: number, field: string): boolean =>
    row.has('flags') ? (row.number('flags') & bit) !== 0 : row.flag(field);
  const speed = row.number('link_speed');
  return {
    swIfIndex: row.number('sw_if_index'),
    name: row.text('interface_name'),
    device: row.has('interface_dev_type') ? row.text('interface_dev_type') : undefined,
    mac: row.mac('l2_address'),
    mtu: [row.numbers('mtu')[0], row.number('link_mtu')].find((mtu) => mtu !== undefined && mtu > 0),
    adminUp: isSet(ADMIN_UP, 'admin_up_down'),
    linkUp: isSet(LINK_UP, 'link_up_down'),
    speedKbps: speed === 0 || speed === UNKNOWN_SPEED ? undefined : speed,
    tag: row.text('tag') || undefined,
    sub: readSub(row),
    tagRewrite: TAG_REWRITES[row.number('vtr_op')],
  };
}

/**
 * Returns undefined if only a collector's dump can determine the type. The name is ignored, because anyone can change
 * it.
 */
function typeOf({ sub, device }: VppInterface): string | undefined {
  return sub ? 'subinterface' : TYPE_OF_DEVICE.get(device ?? '');
}

/**
 * Returns a predicate that is true for interfaces of this type or of unknown type, which the type's dump could
 * describe.
 */
export function mayBe(type: string): (candidate: VppInterface) => boolean {
  return (candidate) => (typeOf(candidate) ?? type) === type;
}

export function isSurely(type: string): (candidate: VppInterface) => boolean {
  return (candidate) => typeOf(candidate) === type;
}

export function interfaceMetadata(described: VppInterface): Metadata {
  const { swIfIndex, name, device, mac, mtu, adminUp, linkUp, speedKbps, tag } = described;
  return {
    Type: typeOf(described) ?? 'interface',
    Name: name,
    Driver: 'vpp',
    DeviceType: device,
    IfIndex: swIfIndex,
    MAC: mac,
    MTU: mtu,
    State: adminUp && linkUp ? 'UP' : 'DOWN',
    AdminState: adminUp ? 'UP' : 'DOWN',
    Speed: speedKbps && Math.round(speedKbps / 1000),
    Tag: tag,
  };
}
