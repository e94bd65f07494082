import { MAX_IN_READING, MAX_NAME_LENGTH, type VppReading } from '../../graph/model/vpp-reading.js';
import { isConsumedCounter, isDropCounter } from '../../graph/drops/reasons.js';
import type { VppStats } from '../vpp/error-counters.js';
import type { InterfaceIndex } from '../vpp/interface-index.js';

function highest<Counted extends { readonly count: number }>(all: Counted[], most: number): Counted[] {
  return all.sort((a, b) => b.count - a.count).slice(0, most);
}

/**
 * Leaves each drop with the one interface that the packet came in by. VPP counts a sub-interface's drops on its parent
 * too, and the tap, virtio and vhost-user drivers count there what they could not send.
 */
function ingressDrops(
  { errors, interfaces: { drops, punt } }: VppStats,
  index: InterfaceIndex,
): Map<number, number> {
  const own = new Map<number, number>();
  const add = (swIfIndex: number, count: number): unknown =>
    own.set(swIfIndex, (own.get(swIfIndex) ?? 0) + count);
  const subtractFrom = (name: string | undefined, count: number): void => {
    const port = name === undefined ? undefined : index.byName(name);
    if (port) add(port.swIfIndex, -count);
  };
  for (const [swIfIndex, count] of [...(drops ?? []), ...(punt ?? [])]) {
    add(swIfIndex, count);
    subtractFrom(/^(.+)\.\d+$/.exec(index.byIndex(swIfIndex)?.name ?? '')?.[1], count);
  }
  for (const [counter, count] of errors) subtractFrom(/^(.+)-tx\//.exec(counter)?.[1], count);
  return own;
}

/** Names a VPP's counts by the IDs of its nodes, and cuts them to the size that a server takes. */
export function vppReading(id: string, stats: VppStats, index: InterfaceIndex): VppReading {
  const { ms, errors, interfaces, pools, heaps } = stats;
  const counters = Array.from(errors, ([name, count]) => ({ name, count })).filter(
    ({ name }) => isDropCounter(name) || isConsumedCounter(name),
  );
  for (const counter of ['rx-miss', 'rx-no-buf'] as const)
    for (const [swIfIndex, count] of interfaces[counter] ?? []) {
      const port = index.byIndex(swIfIndex);
      if (port) counters.push({ name: `${port.name}/${counter}`, count });
    }
  const dropping = [...ingressDrops(stats, index)].filter(([, count]) => count > 0);
  const named = dropping.flatMap(([swIfIndex, count]) => {
    const nodeId = index.byIndex(swIfIndex)?.nodeId;
    return nodeId === undefined ? [] : { id: nodeId, count };
  });
  const notIp = dropping
    .filter(([swIfIndex]) => (index.byIndex(swIfIndex)?.addresses.length ?? 0) > 0)
    .map(
      ([swIfIndex, count]) =>
        count - (interfaces.ip4?.get(swIfIndex) ?? 0) - (interfaces.ip6?.get(swIfIndex) ?? 0),
    );
  return {
    id,
    ms,
    counters: highest(
      counters.filter(({ name }) => name.length <= MAX_NAME_LENGTH),
      MAX_IN_READING.counters,
    ),
    interfaces: highest(named, MAX_IN_READING.interfaces),
    dropped: dropping.reduce((sum, [, count]) => sum + count, 0),
    notIp: notIp.reduce((sum, count) => sum + Math.max(0, count), 0),
    punted: [...(interfaces.punt?.values() ?? [])].reduce((sum, count) => sum + count, 0),
    pools: [...pools],
    heaps: [...heaps],
  };
}
