import { crossConnect, type VppCollector } from '../plugin/index.js';

export const xconnectCollector: VppCollector = {
  name: 'xconnect',
  requests: ['l2_xconnect_dump'],

  start(vpp) {
    let pairs: (readonly [number, number])[] = [];
    const readAll = async (): Promise<void> => {
      const rows = await vpp.dump('l2_xconnect_dump');
      pairs = rows.map((row) => [row.number('rx_sw_if_index'), row.number('tx_sw_if_index')]);
    };
    return {
      async read({ appeared, vanished, reconfigured }) {
        if (appeared.length + vanished.length + reconfigured.length > 0) await readAll();
      },

      async recheck({ summaries }) {
        if (summaries.size === 0) await readAll();
      },

      describe(report) {
        for (const [receive, transmit] of pairs)
          report.join(receive, transmit, (from, to) => crossConnect('l2', from, to));
      },
    };
  },
};
