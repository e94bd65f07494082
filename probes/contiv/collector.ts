import { numberOf } from '../../graph/index.js';
import type { VppCollector } from '../index.js';
import { purposeOf } from './purposes.js';
import { recogniseVswitch } from './roles.js';

/** Every vswitch has an interface with one of these tags, so other VPPs can be skipped cheaply. */
const VSWITCH_TAG = /^(podGwLoop|vxlanBVI|(tap|afpacket)-vpp2)/;

/** This collector sends nothing to VPP. It reads the facts that the collectors before it have added. */
export const contivCollector: VppCollector = {
  name: 'contiv',
  requests: [],

  start: () => ({
    read: () => Promise.resolve(),

    describe(report) {
      if (![...report.interfaces.values()].some(({ tag }) => VSWITCH_TAG.test(tag ?? ''))) return;
      const found = recogniseVswitch(report.facts(), report.ofVpp.ACLCount !== undefined);
      if (!found) return;
      report.annotate(report.vppId, { Contiv: found.ofVpp });
      for (const [{ id, metadata }, Contiv] of found.ofNodes)
        report.annotate(numberOf(metadata.IfIndex) ?? id, { Contiv, Purpose: purposeOf(Contiv) });
    },
  }),
};
