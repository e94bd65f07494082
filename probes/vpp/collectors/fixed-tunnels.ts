import type { Metadata } from '../../../graph/model/elements.js';
import type { Fields } from '../codec/fields.js';
import { ANY_INDEX } from '../codec/layout.js';
import type { CollectorInstance, VppReader } from '../collector.js';
import { mayBe } from '../interfaces.js';
import { forget } from './rows.js';

/** The ends of a tunnel. One to many peers has no destination. */
export function endsOf(tunnel: Fields): Metadata {
  const isMultipoint = tunnel.has('mode') && tunnel.number('mode') !== 0;
  return { Source: tunnel.text('src'), Destination: isMultipoint ? undefined : tunnel.text('dst') };
}

/** For tunnels whose details are fixed when they are made. `read` gives an interface's index and its `Tunnel`. */
export function fixedTunnels(
  vpp: VppReader,
  Type: string,
  request: string,
  read: (row: Fields) => [number, Metadata],
): CollectorInstance {
  let tunnels = new Map<number, Metadata>();
  return {
    async read({ appeared, vanished }) {
      forget(tunnels, vanished);
      if (appeared.some(mayBe(Type)))
        tunnels = new Map((await vpp.dump(request, { sw_if_index: ANY_INDEX })).map(read));
    },

    describe(report) {
      for (const [swIfIndex, Tunnel] of tunnels) report.annotate(swIfIndex, { Type, Tunnel });
    },
  };
}
