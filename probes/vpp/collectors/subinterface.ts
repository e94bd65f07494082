import { layer2 } from '../../../graph/model/facts.js';
import type { VppCollector } from '../collector.js';

/** The list of interfaces says all there is to say of them. */
export const subinterfaceCollector: VppCollector = {
  name: 'subinterface',
  requests: [],

  start: () => ({
    read: () => Promise.resolve(),

    describe(draft) {
      for (const { swIfIndex, sub, tagRewrite } of draft.interfaces.values()) {
        if (tagRewrite !== undefined) draft.annotate(swIfIndex, { VPP: { TagRewrite: tagRewrite } });
        if (!sub) continue;
        const VPP = { SubID: sub.id, Vlans: sub.vlans, Dot1ad: sub.dot1ad, ExactMatch: sub.exactMatch };
        draft.annotate(swIfIndex, { ParentIndex: sub.parentIndex, VPP });
        draft.join(sub.parentIndex, swIfIndex, (parent, child) => layer2('vlan', parent, child));
      }
    },
  }),
};
