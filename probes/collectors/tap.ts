import {
  ANY_INDEX,
  bytesFromText,
  type CollectorInstance,
  type Fields,
  type HeldLink,
  type HostContext,
  mayBe,
  type Metadata,
  type ReportBuilder,
  type Resync,
  type VppCollector,
  type VppInterface,
  type VppReader,
} from '../plugin/index.js';
import { blocksByInterface, byInterface, forget } from './rows.js';

const TUN_FLAG = 16;
const LONGEST_DUMPED_NAMESPACE_BYTES = 63;

interface Tap {
  readonly type: 'tap' | 'tun';
  readonly details: Metadata;
  /** Where it was made. It may have moved since. */
  readonly reportedNetns: number | undefined;
}

/** 19.08 prints a missing name as a null pointer. */
function given(row: Fields, field: string): string | undefined {
  const text = row.text(field);
  return text === '' || text === '(nil)' ? undefined : text;
}

function resolve(namespace: string | undefined, host: HostContext | undefined): number | undefined {
  if (namespace === undefined) return host?.ownNamespace();
  return bytesFromText(namespace).length < LONGEST_DUMPED_NAMESPACE_BYTES
    ? host?.namespace(namespace)
    : undefined;
}

function readTap(row: Fields, host: HostContext | undefined): Tap {
  const type = (row.number('tap_flags') & TUN_FLAG) === 0 ? 'tap' : 'tun';
  const HostNamespace = given(row, 'host_namespace');
  const details = {
    ID: row.number('id'),
    HostIfName: given(row, 'host_if_name'),
    HostNamespace,
    HostMAC: type === 'tap' ? row.mac('host_mac_addr') : undefined,
    HostBridge: given(row, 'host_bridge'),
  };
  return { type, details, reportedNetns: resolve(HostNamespace, host) };
}

/**
 * Each tap's first descriptor in VPP, from `show tap` or `show tun`. Taps go by name there: the "ifindex" beside
 * it is a hardware index, which parts from sw_if_index once there is a sub-interface.
 */
function descriptorsIn(text: string, interfaces: Iterable<VppInterface>): Map<number, number> {
  const blocks = blocksByInterface(text, /^Interface: /m, /^(.*) \(ifindex \d+\)\r?\n/, interfaces);
  return new Map(
    [...blocks].flatMap(([swIfIndex, block]): [number, number][] => {
      const descriptor = /^ {2}tap-fds? (\d+)/m.exec(block)?.[1];
      return descriptor === undefined ? [] : [[swIfIndex, Number(descriptor)]];
    }),
  );
}

class Taps implements CollectorInstance {
  readonly #vpp: VppReader;
  #taps = new Map<number, Tap>();
  #descriptors = new Map<number, number>();
  readonly #links = new Map<number, HeldLink | undefined>();

  constructor(vpp: VppReader) {
    this.#vpp = vpp;
  }

  async read({ interfaces, appeared, vanished, linuxLinksChanged }: Resync): Promise<void> {
    const host = this.#vpp.hostContext;
    for (const details of [this.#taps, this.#descriptors, this.#links]) forget(details, vanished);
    const candidates = appeared.filter(mayBe('tap'));
    if (candidates.length > 0) {
      const rows = await this.#vpp.dump('sw_interface_tap_v2_dump', { sw_if_index: ANY_INDEX });
      const isNew = new Set(candidates.map(({ swIfIndex }) => swIfIndex));
      const added = byInterface(
        rows.filter((row) => isNew.has(row.number('sw_if_index'))),
        (row) => readTap(row, host),
      );
      this.#taps = new Map([...this.#taps, ...added]);
      for (const type of host ? new Set([...added.values()].map((tap) => tap.type)) : []) {
        const shown = (await this.#vpp.show(`show ${type}`)) ?? '';
        this.#descriptors = new Map([...this.#descriptors, ...descriptorsIn(shown, interfaces.values())]);
      }
    }
    for (const swIfIndex of this.#taps.keys()) {
      const descriptor = this.#descriptors.get(swIfIndex);
      if (descriptor === undefined || (this.#links.has(swIfIndex) && !linuxLinksChanged)) continue;
      this.#links.set(swIfIndex, host?.heldLink(descriptor));
    }
  }

  describe(report: ReportBuilder): void {
    for (const [swIfIndex, tap] of this.#taps) {
      report.annotate(swIfIndex, {
        Type: tap.type,
        VPP: tap.details,
        Evidence: this.#evidence(swIfIndex, tap),
      });
    }
  }

  #evidence(swIfIndex: number, { reportedNetns }: Tap): Metadata | undefined {
    const host = this.#vpp.hostContext;
    const [link, descriptor] = [this.#links.get(swIfIndex), this.#descriptors.get(swIfIndex)];
    if (!host) return undefined;
    if (link?.deleted === true) return { LinkLost: true };
    if (link?.netns !== undefined)
      return { Descriptor: descriptor, LinkName: link.name, LinkNetns: host.namespaceId(link.netns) };
    return {
      Descriptor: link && descriptor,
      LinkName: link?.name,
      ReportedNetns: reportedNetns === undefined ? undefined : host.namespaceId(reportedNetns),
    };
  }
}

export const tapCollector: VppCollector = {
  name: 'tap',
  requests: ['sw_interface_tap_v2_dump'],
  commands: ['show tap', 'show tun'],
  start: (vpp) => new Taps(vpp),
};
