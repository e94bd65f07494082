import { crossConnect } from '../../../graph/facts.js';
import { ANY_INDEX } from '../api/layout.js';
import type { VppCollector } from '../collector.js';

export const l3xcCollector: VppCollector = {
  name: 'l3xc',
  requests: ['l3xc_dump'],
  isRare: true,

  start(vpp) {
    let pairs: (readonly [number, number])[] = [];
    let hasJustChanged = false;
    const readAll = async (): Promise<void> => {
      const before = JSON.stringify(pairs);
      const rows = (await vpp.dump('l3xc_dump', { sw_if_index: ANY_INDEX })).map((row) => row.struct('l3xc'));
      pairs = rows.flatMap((row) =>
        row.structs('paths').map((path) => [row.number('sw_if_index'), path.number('sw_if_index')] as const),
      );
      hasJustChanged = JSON.stringify(pairs) !== before;
    };
    return {
      /** The way back may have been made just after the dump. */
      get isPressing() {
        return hasJustChanged;
      },

      async read({ appeared, vanished }) {
        if (appeared.length + vanished.length > 0) await readAll();
      },

      // It raises no event, and no summary shows it.
      recheck: readAll,

      describe(draft) {
        for (const [receive, transmit] of pairs)
          draft.join(receive, transmit, (from, to) => crossConnect('l3', from, to));
      },
    };
  },
};
