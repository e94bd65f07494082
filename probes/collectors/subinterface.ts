import { layer2, type VppCollector } from '../plugin/index.js';

/** The list of interfaces says all there is to say of them. */
export const subinterfaceCollector: VppCollector = {
  name: 'subinterface',
  requests: [],

  start: () => ({
    read: () => Promise.resolve(),

    describe(report) {
      for (const { swIfIndex, sub, tagRewrite, pushed } of report.interfaces.values()) {
        if (tagRewrite !== undefined)
          report.annotate(swIfIndex, {
            VPP: { TagRewrite: tagRewrite, PushedVlans: pushed?.vlans, PushedDot1ad: pushed?.dot1ad },
          });
        if (!sub) continue;
        const VPP = {
          SubID: sub.id,
          Vlans: sub.vlans,
          Dot1ad: sub.dot1ad,
          ExactMatch: sub.exactMatch,
          Match: sub.match,
        };
        report.annotate(swIfIndex, { ParentIndex: sub.parentIndex, VPP });
        report.join(sub.parentIndex, swIfIndex, (parent, child) => layer2('vlan', parent, child));
      }
    },
  }),
};
