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
  /** The tags that the rewrite pushes on input, outermost first. */
  readonly pushed?: { readonly vlans: readonly number[]; readonly dot1ad: boolean } | undefined;
  /** An MTU for one address family takes the place of `mtu`. */
  readonly mtu4?: number | undefined;
  readonly mtu6?: number | undefined;
}

export interface SubInterface {
  readonly parentIndex: number;
  readonly id: number;
  /** The VLAN IDs, outermost first. */
  readonly vlans: readonly number[];
  readonly dot1ad: boolean;
  readonly exactMatch: boolean;
  /** It is set if the sub-interface takes other frames than those with just its VLAN IDs. */
  readonly match?: 'default' | 'untagged' | 'inner-any' | undefined;
}

const [ADMIN_UP, LINK_UP] = [1, 2];
const [NO_TAGS, DOT1AD, EXACT_MATCH, DEFAULT, INNER_ANY] = [1, 8, 16, 32, 128];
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
  ['GTPU', 'gtpu'],
  ['AF_XDP interface', 'af_xdp'],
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
    match: isSet(DEFAULT, 'sub_default')
      ? 'default'
      : isSet(INNER_ANY, 'sub_inner_vlan_id_any')
        ? 'inner-any'
        : row.has('sub_if_flags') && isSet(NO_TAGS, '')
          ? 'untagged'
          : undefined,
  };
}

function readPushed(row: Fields): VppInterface['pushed'] {
  const count = /^(?:push|translate-\d)-(\d)$/.exec(TAG_REWRITES[row.number('vtr_op')] ?? '')?.[1];
  if (count === undefined) return undefined;
  const vlans = [row.number('vtr_tag1'), row.number('vtr_tag2')].slice(0, Number(count));
  return { vlans, dot1ad: row.number('vtr_push_dot1q') === 0 };
}

export function readInterface(row: Fields): VppInterface {
  const isSet = (bit: number, field: string): boolean =>
    row.has('flags') ? (row.number('flags') & bit) !== 0 : row.flag(field);
  const [speed, [mtu, mtu4, mtu6]] = [
    row.number('link_speed'),
    row.numbers('mtu').map((each) => each || undefined),
  ];
  return {
    swIfIndex: row.number('sw_if_index'),
    name: row.text('interface_name'),
    device: row.has('interface_dev_type') ? row.text('interface_dev_type') : undefined,
    mac: row.mac('l2_address'),
    mtu: mtu ?? (row.number('link_mtu') || undefined),
    mtu4: mtu4 === mtu ? undefined : mtu4,
    mtu6: mtu6 === mtu ? undefined : mtu6,
    adminUp: isSet(ADMIN_UP, 'admin_up_down'),
    linkUp: isSet(LINK_UP, 'link_up_down'),
    speedKbps: speed === 0 || speed === UNKNOWN_SPEED ? undefined : speed,
    tag: row.text('tag') || undefined,
    sub: readSub(row),
    tagRewrite: TAG_REWRITES[row.number('vtr_op')],
    pushed: readPushed(row),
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
    MTUv4: described.mtu4,
    MTUv6: described.mtu6,
    State: adminUp && linkUp ? 'UP' : 'DOWN',
    AdminState: adminUp ? 'UP' : 'DOWN',
    Speed: speedKbps && Math.round(speedKbps / 1000),
    Tag: tag,
  };
}
