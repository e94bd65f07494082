import type { Metadata } from '../../graph/model/elements.js';
import type { Kind, TunnelDump } from '../../graph/plugin/index.js';
import { replyTo } from './api/catalog.js';
import { BY_INTERFACE } from './api/layouts/core.js';
import type { Fields } from './codec/fields.js';
import * as layout from './codec/layout.js';
import type { CollectorInstance, VppCollector, VppReader } from './collector.js';
import { mayBe } from './interfaces.js';

/** Collects tunnels whose details are fixed when they are created. `read` returns an interface's index and its `Tunnel`. */
export function fixedTunnels(
  vpp: VppReader,
  Type: string,
  request: string,
  read: (row: Fields) => [number, Metadata],
  isCandidate = mayBe(Type),
): CollectorInstance {
  let tunnels = new Map<number, Metadata>();
  return {
    async read({ appeared, vanished }) {
      for (const swIfIndex of vanished) tunnels.delete(swIfIndex);
      if (appeared.some(isCandidate))
        tunnels = new Map((await vpp.dump(request, { sw_if_index: layout.ANY_INDEX })).map(read));
    },

    describe(report) {
      for (const [swIfIndex, Tunnel] of tunnels) report.annotate(swIfIndex, { Type, Tunnel });
    },
  };
}

export function layoutsOf({ request, rows }: TunnelDump): layout.LayoutTable {
  if (!rows) return {};
  const types = { ...layout, bytes16: layout.bytes(16) };
  const byCrc = Object.entries(rows).map(([crcs, fields]): [string, layout.Layout] => [
    crcs,
    layout.details(Object.fromEntries(Object.entries(fields).map(([field, type]) => [field, types[type]]))),
  ]);
  return { [request]: BY_INTERFACE, [replyTo(request)]: Object.fromEntries(byCrc) };
}

/** Makes the collector that a kind declares as its `dump`, if it declares one. */
export function collectorsOf({ name, dump }: Kind): VppCollector[] {
  if (!dump) return [];
  return [
    {
      name,
      requests: [dump.request],
      layouts: layoutsOf(dump),
      isRare: true,
      start: (vpp) =>
        fixedTunnels(
          vpp,
          name,
          dump.request,
          (row) => dump.read(row),
          // VPP 19.08 names no device class, and cannot rename an interface.
          (each) =>
            !each.sub &&
            (each.device === undefined ? each.name.startsWith(name) : each.device === dump.device),
        ),
    },
  ];
}
