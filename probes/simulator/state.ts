import { randomBytes } from 'node:crypto';
import { type Observable, Subject } from 'rxjs';
import type { AclRule } from '../../graph/acls/model.js';
import type { CnatRole, CnatTranslation } from '../../graph/model/cnat.js';
import type { Nat, NatRole, Policer } from '../../graph/model/forwarding.js';
import type { LldpIdentity } from '../../graph/model/lldp.js';
import type { VirtualRouter } from '../../graph/model/vrrp.js';
import type { TunnelDump } from '../../graph/plugin/index.js';
import { type Counters, countersBy } from '../../graph/store/counters.js';
import { macFromBytes } from '../../graph/util/addresses.js';
import type { Values } from '../vpp/codec/layout.js';

export type Device =
  | { readonly kind: 'local' | 'loopback' | 'port' }
  | {
      readonly kind: 'memif';
      readonly socket: string;
      readonly id: number;
      readonly master: boolean;
      readonly ipMode?: boolean;
    }
  | {
      readonly kind: 'tap' | 'tun';
      readonly id: number;
      readonly hostIfName: string;
      readonly hostNamespace?: string | undefined;
    }
  | { readonly kind: 'af_packet'; readonly hostIfName: string }
  | {
      readonly kind: 'vxlan';
      readonly source: string;
      readonly destination: string;
      readonly vni: number;
      readonly sourcePort?: number;
      readonly destinationPort?: number;
      readonly isL3?: boolean;
    }
  | { readonly kind: 'ipip' | 'gre'; readonly source: string; readonly destination: string }
  | { readonly kind: 'wireguard'; readonly source: string; readonly port: number; readonly publicKey: string }
  /** A tunnel of one of the simulator's `kinds`. `row` is its row of the kind's dump, but for `sw_if_index`. */
  | { readonly kind: 'declared'; readonly dump: TunnelDump; readonly row: Values }
  /** Without LACP its mode is `xor`. */
  | { readonly kind: 'bond'; readonly id: number; readonly hasLacp?: boolean }
  | {
      readonly kind: 'sub';
      readonly parent: string;
      /** By default it is the outer VLAN. */
      readonly id?: number;
      readonly vlan: number;
      readonly innerVlan?: number;
    };

export interface LacpIdentity {
  readonly system: string;
  readonly key: number;
  readonly port: number;
}

export interface WireguardPeer {
  /** In base64. */
  readonly publicKey: string;
  readonly endpoint: string;
  readonly port: number;
  readonly allowed: readonly string[];
}

export interface StaticRoute {
  readonly prefix: string;
  /** By default 0. */
  readonly table?: number;
  /** An interface's name, or another table to look in. */
  readonly through: string | { readonly table: number };
  readonly gateway?: string;
}

export type SimulatedNat = Pick<Nat, 'Mode' | 'Forwarding' | 'Pool' | 'Mappings'>;

export interface SimulatedCnat {
  readonly translations: Omit<CnatTranslation, 'BackendCount'>[];
  /** The IPv4 address of its source NAT, and the prefixes that this spares. */
  readonly address: string;
  readonly excluded: readonly string[];
  /** The table that routes what VPP punts of IPv4. */
  readonly puntTable: number;
}

/** A policer of one rate and two colours. */
export interface SimulatedPolicer {
  readonly name: string;
  readonly kbps: number;
  readonly burstBytes: number;
  /** By default it drops the excess. */
  readonly excess?: Policer['Exceed'];
}

export interface Settings {
  name: string;
  mac: string;
  /** A tap's Linux end's. */
  hostMac: string;
  adminUp: boolean;
  /** The far end is there. An interface has its link up when this holds and it is admin-up. */
  carrier: boolean;
  mtu: number;
  tag: string;
  vrf: number;
  /** With prefix lengths. */
  addresses: readonly string[];
  /** The name of the interface that it transmits on. */
  xconnect: string | undefined;
  bridge: { readonly id: number; readonly bvi?: boolean; readonly horizon?: number } | undefined;
  /** Those that its bridge domain sends to it. */
  staticMacs: readonly string[];
  /** From each address to its MAC. */
  neighbours: Readonly<Record<string, string>>;
  learnedNeighbours?: Readonly<Record<string, string>>;
  natRoles?: readonly NatRole[];
  /** With a list, even an empty one, it has cnat's features. */
  cnatRoles?: readonly CnatRole[] | undefined;
  /** It has loose uRPF on IPv4 input, which checks this table. */
  urpfTable?: number;
  /** It answers ARP for every address. */
  proxiesArp?: boolean;
  /** Each `policy` is a key of `VppState.abfPolicies`. */
  abf?: readonly { readonly policy: number; readonly priority: number }[];
  /** Keys of `VppState.acls`, in order. */
  inputAcls: readonly number[];
  outputAcls: readonly number[];
  /** The name of the bond that it is a member of. */
  bond: string | undefined;
  /** A member of an LACP bond is in use while it has a partner and a link. */
  lacpPartner?: LacpIdentity | undefined;
  /** It speaks LLDP if this is set. */
  lldp?: { readonly neighbour?: LldpIdentity | undefined } | undefined;
  /** Only those of IPv4 are simulated. */
  virtualRouters?: readonly Omit<VirtualRouter, 'MAC'>[];
  /** Each of these three is the name of another interface. */
  unnumbered: string | undefined;
  l3xc: string | undefined;
  linuxCpTap: string | undefined;
  /** The SPIs of the IPsec SAs that protect it. */
  protection: { readonly outbound: number; readonly inbound: readonly number[] } | undefined;
  peers: readonly WireguardPeer[];
  /** Why a memif's master turned it away. */
  refusal: string | undefined;
  /** Nodes of VPP's graph, such as NAT's, that IPv4 packets pass on their way in. */
  features: readonly string[];
  counters: Counters;
  /** It receives packets at this rate and drops them all, under this error counter or under none. */
  dropping?: { readonly perSecond: number; readonly counter?: string } | undefined;
}

export interface SimulatedInterface extends Readonly<Settings> {
  readonly swIfIndex: number;
  readonly device: Device;
}

export interface InterfaceEvent {
  readonly swIfIndex: number;
  readonly deleted: boolean;
}

const DEFAULT_MEMIF_SOCKET = '/run/vpp/memif.sock';

export function isIpOnly(device: Device): boolean {
  return (
    ['tun', 'ipip', 'gre', 'wireguard'].includes(device.kind) ||
    (device.kind === 'vxlan' && device.isL3 === true) ||
    (device.kind === 'memif' && device.ipMode === true)
  );
}

function randomMac(): string {
  return macFromBytes(Buffer.concat([Buffer.of(0x02, 0xfe), randomBytes(4)]));
}

/** A simulated VPP's configuration. As in VPP, only some changes raise an event. */
export class VppState {
  /** What is free of its pool of 16,808 buffers, and of its main heap of 1 GiB. By default nearly all is. */
  buffersFree?: number | undefined;
  heapFree?: number | undefined;
  /** How many worker threads it has. */
  workers = 0;
  /** Besides the connected ones. */
  readonly routes: StaticRoute[] = [];
  /** The endpoint-independent mode is simulated only for 22.02, and neither is for 19.08. */
  nat?: SimulatedNat | undefined;
  /** Only a VPP with `hasCnat` tells of it. */
  cnat?: SimulatedCnat | undefined;
  readonly policers: SimulatedPolicer[] = [];
  readonly abfPolicies = new Map<
    number,
    Pick<StaticRoute, 'through' | 'gateway'> & { readonly acl: number }
  >();
  readonly bridgeTags = new Map<number, string>();
  /** The IDs of the bridge domains that neither learn nor flood. */
  readonly staticBridges = new Set<number>();
  /** By index. Only a VPP with `hasAcls` tells of them. */
  readonly acls = new Map<number, { readonly tag: string; readonly rules: readonly AclRule[] }>();
  /** A socket's ID is its place here. */
  readonly memifSockets = [DEFAULT_MEMIF_SOCKET];
  readonly #byIndex = new Map<number, SimulatedInterface>();
  readonly #indexOf = new Map<string, number>();
  readonly #freed: number[] = [];
  readonly #events = new Subject<InterfaceEvent>();

  constructor() {
    this.add('local0', { kind: 'local' }, { mtu: 0, adminUp: false });
  }

  get events(): Observable<InterfaceEvent> {
    return this.#events;
  }

  /** In order of index. */
  get interfaces(): SimulatedInterface[] {
    return [...this.#byIndex.values()].sort((a, b) => a.swIfIndex - b.swIfIndex);
  }

  at(swIfIndex: number): SimulatedInterface | undefined {
    return this.#byIndex.get(swIfIndex);
  }

  find(name: string | undefined): SimulatedInterface | undefined {
    return this.#byIndex.get(this.#indexOf.get(name ?? '') ?? -1);
  }

  get(name: string): SimulatedInterface {
    const found = this.find(name);
    if (found) return found;
    throw new Error(`the simulated VPP has no interface ${name}`);
  }

  /** It starts admin-up, and takes the index that was freed last. */
  add(name: string, device: Device, settings: Partial<Settings> = {}): SimulatedInterface {
    if (this.find(name)) throw new Error(`the simulated VPP already has an interface ${name}`);
    if (device.kind === 'memif' && !this.memifSockets.includes(device.socket))
      this.memifSockets.push(device.socket);
    const added: SimulatedInterface = {
      swIfIndex: this.#freed.pop() ?? this.#byIndex.size,
      device,
      mac: randomMac(),
      hostMac: randomMac(),
      name,
      adminUp: true,
      carrier: device.kind !== 'memif',
      mtu: device.kind === 'sub' || (isIpOnly(device) && !('destination' in device)) ? 0 : 9000,
      tag: '',
      vrf: 0,
      addresses: [],
      xconnect: undefined,
      bridge: undefined,
      staticMacs: [],
      neighbours: {},
      inputAcls: [],
      outputAcls: [],
      bond: undefined,
      unnumbered: undefined,
      l3xc: undefined,
      linuxCpTap: undefined,
      protection: undefined,
      peers: [],
      refusal: undefined,
      features: [],
      counters: countersBy(() => 0),
      ...settings,
    };
    this.#store(added);
    this.#events.next({ swIfIndex: added.swIfIndex, deleted: false });
    return added;
  }

  set(name: string, settings: Partial<Settings>): void {
    const before = this.get(name);
    const after = { ...before, ...settings };
    this.#indexOf.delete(name);
    this.#store(after);
    if (after.adminUp !== before.adminUp || after.carrier !== before.carrier) {
      this.#events.next({ swIfIndex: after.swIfIndex, deleted: false });
    }
  }

  crossConnect(a: string, b: string): void {
    this.set(a, { xconnect: b });
    this.set(b, { xconnect: a });
  }

  remove(name: string): void {
    const { swIfIndex } = this.get(name);
    this.#byIndex.delete(swIfIndex);
    this.#indexOf.delete(name);
    this.#freed.push(swIfIndex);
    this.routes.splice(0, Infinity, ...this.routes.filter(({ through }) => through !== name));
    this.#events.next({ swIfIndex, deleted: true });
  }

  #store(stored: SimulatedInterface): void {
    this.#byIndex.set(stored.swIfIndex, stored);
    this.#indexOf.set(stored.name, stored.swIfIndex);
    if (stored.bridge && !this.bridgeTags.has(stored.bridge.id)) this.bridgeTags.set(stored.bridge.id, '');
  }
}
