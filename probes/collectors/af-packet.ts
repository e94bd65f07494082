import { mayBe, type PacketBindings, type VppCollector } from '../plugin/index.js';
import { byInterface, forget } from './rows.js';

/**
 * The index of the Linux link that each new interface is bound to, or undefined if it is bound to none that can be
 * told. VPP keeps the name that the link had; the link may since have been renamed, or deleted and re-created.
 */
function bind(
  names: ReadonlyMap<number, string>,
  known: ReadonlyMap<number, number | undefined>,
  { bound, indexOfName }: PacketBindings,
): Map<number, number | undefined> {
  const bindings = new Map(known);
  for (const [swIfIndex, name] of names) {
    const index = indexOfName.get(name);
    if (!known.has(swIfIndex))
      bindings.set(swIfIndex, index !== undefined && bound.has(index) ? index : undefined);
  }
  const claimed = new Set(bindings.values());
  const [unclaimed, ...otherLinks] = [...bound].filter((index) => !claimed.has(index));
  const [unbound, ...otherInterfaces] = [...bindings.keys()].filter(
    (swIfIndex) => bindings.get(swIfIndex) === undefined,
  );
  if (unbound !== undefined && otherLinks.length + otherInterfaces.length === 0)
    bindings.set(unbound, unclaimed);
  return bindings;
}

export const afPacketCollector: VppCollector = {
  name: 'af_packet',
  requests: ['af_packet_dump'],

  start(vpp) {
    let names = new Map<number, string>();
    let bindings = new Map<number, number | undefined>();
    return {
      async read({ appeared, vanished }) {
        forget(names, vanished);
        forget(bindings, vanished);
        if (!appeared.some(mayBe('af_packet'))) return;
        names = byInterface(await vpp.dump('af_packet_dump'), (row) => row.text('host_if_name'));
        forget(
          bindings,
          appeared.map(({ swIfIndex }) => swIfIndex),
        );
        const found = names.size > 0 ? vpp.hostContext?.packetBindings([...names.values()]) : undefined;
        if (found) bindings = bind(names, bindings, found);
      },

      describe(report) {
        const netns = vpp.hostContext?.ownNamespace();
        const Netns = netns === undefined ? undefined : vpp.hostContext?.namespaceId(netns);
        for (const [swIfIndex, HostIfName] of names) {
          const LinkIndex = bindings.get(swIfIndex);
          const LinkLost = bindings.has(swIfIndex) && LinkIndex === undefined ? true : undefined;
          const Evidence = Netns === undefined ? undefined : { Netns, LinkIndex, LinkLost };
          report.annotate(swIfIndex, { Type: 'af_packet', VPP: { HostIfName }, Evidence });
        }
      },
    };
  },
};
