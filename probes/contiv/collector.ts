import { numberOf } from '../../graph/index.js';
import type { VppCollector } from '../index.js';
import { purposeOf } from './purposes.js';
import { recogniseVswitch } from './roles.js';

/** One of these is on every vswitch. It spares other VPPs the work. */
const VSWITCH_TAG = /^(podGwLoop|vxlanBVI|(tap|afpacket)-vpp2)/;

/** It asks VPP nothing, and reads what the collectors before it have found. */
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
