import type { VppCollector } from '../collector.js';
import { mayBe } from '../interfaces.js';
import { byInterface, forget } from './rows.js';

export const afPacketCollector: VppCollector = {
  name: 'af_packet',
  requests: ['af_packet_dump'],

  start(vpp) {
    let linkNames = new Map<number, string>();
    return {
      async read({ appeared, vanished }) {
        forget(linkNames, vanished);
        if (!appeared.some(mayBe('af_packet'))) return;
        linkNames = byInterface(await vpp.dump('af_packet_dump'), (row) => row.text('host_if_name'));
      },

      describe(draft) {
        const netns = vpp.surroundings?.ownNamespace();
        const Evidence = netns === undefined ? undefined : { Netns: vpp.surroundings?.namespaceId(netns) };
        for (const [swIfIndex, HostIfName] of linkNames)
          draft.annotate(swIfIndex, { Type: 'af_packet', VPP: { HostIfName }, Evidence });
      },
    };
  },
};
