// A kind of interface, a query step and an export format, for a made-up tunnel. Burrow runs over UDP port 7777, has a
// header of 12 bytes, and carries Ethernet. Its VPP plugin would answer `burrow_tunnel_dump`.
//
//   vppscope up --plugin ./burrow.mjs
//   vppscope query "G.V().Deeper(2)"
//   vppscope export --format burrows

import { nameOf, tunnelNumber, vniTunnel } from 'vppscope/plugin';

const PORT = 7777;
const HEADER_BYTES = { udp: 8, burrow: 12, ethernet: 14 };

/** @type {import('vppscope/plugin').Kind} */
export const burrow = {
  // This gives the link, the chain, the MTU overhead, the way through `path`, and `burrow-vni-mismatch` and its like.
  ...vniTunnel({
    name: 'burrow',
    port: PORT,
    overheadBytes: () => HEADER_BYTES.udp + HEADER_BYTES.burrow + HEADER_BYTES.ethernet,
  }),

  dump: {
    request: 'burrow_tunnel_dump',
    device: 'BURROW',
    rows: { b0220b01: { sw_if_index: 'u32', src: 'address', dst: 'address', vni: 'u32', depth: 'u8' } },
    read: (row) => [
      row.number('sw_if_index'),
      {
        Source: row.text('src'),
        Destination: row.text('dst'),
        VNI: row.number('vni'),
        SourcePort: PORT,
        DestinationPort: PORT,
        Depth: row.number('depth'),
      },
    ],
  },

  linkCaption: ({ Metadata }) => `#${Metadata.VNI}`,
};

/** @type {import('vppscope/plugin').QueryStep} */
const deeper = {
  name: 'Deeper',
  takes: 'nodes',
  gives: 'nodes',
  compile([depth]) {
    if (typeof depth !== 'number') throw new Error('it needs a depth, as in Deeper(2)');
    return (node) => ((tunnelNumber(node, 'Depth') ?? 0) > depth ? [node] : []);
  },
};

/** @type {import('vppscope/plugin').ExportWriter} */
const burrows = {
  name: 'burrows',
  contentType: 'application/x-ndjson',
  *write({ view }) {
    for (const node of view.Nodes) {
      if (node.Metadata.Type !== 'burrow') continue;
      yield `${JSON.stringify({ host: node.Host, name: nameOf(node), vni: tunnelNumber(node, 'VNI') })}\n`;
    }
  },
};

/** @type {import('vppscope/plugin').Plugin} */
export default { name: 'burrow-example', kinds: [burrow], steps: [deeper], formats: [burrows] };
