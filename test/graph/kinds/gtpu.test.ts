import { expect, test } from '@jest/globals';
import type { Metadata } from '../../../graph/index.js';
import { gtpu as kind } from '../../../graph/kinds/gtpu/index.js';
import { gtpu } from '../../support/links.js';
import { A, B, type Build, Diagnosed } from '../../support/network.js';
import { outcome, walk } from '../paths/agents.js';

const routed =
  (teids: [number, number], settings: Metadata = {}): Build =>
  (net) => {
    net.uplinks();
    gtpu(net.fwdA, 0, A, B, [1, 2], {}, { IPV4: ['10.9.0.1/24'] });
    gtpu(net.fwdB, 0, B, A, teids, settings, { IPV4: ['10.9.0.2/24'] });
  };

test.each<[string, Build, RegExp]>([
  ['mirrored TEIDs', routed([2, 1]), /^PASS/],
  ['another TEID', routed([9, 1]), /^DROP fwd-a.gtpu_tunnel0: it sends TEID 2, which no GTP-U tunnel/],
  [
    'decap-next ip6',
    routed([2, 1], { DecapNext: 'ip6' }),
    /^DROP fwd-b.gtpu_tunnel0: .*expects IPv6 packets/,
  ],
  ['decap-next l2', routed([2, 1], { DecapNext: 'l2' }), /^DROP fwd-b.gtpu_tunnel0: .*decap-next/],
  ['a decap-next that is not known', routed([2, 1], { DecapNext: 'node' }), /^UNKNOWN fwd-b.gtpu_tunnel0/],
])('a path with %s', async (_name, build, expected) => {
  expect(outcome(await walk(build, ['10.9.0.1', '10.9.0.2'], {}))).toMatch(expected);
});

test('a link is captioned with both TEIDs', () => {
  const { Edges } = new Diagnosed(routed([2, 1])).graph.snapshot();
  expect(
    Edges.filter(({ Metadata }) => Metadata.Type === 'gtpu').map((edge) => kind.linkCaption?.(edge)),
  ).toEqual(['1/2']);
});

test('directions that use different tunnels break nothing', () => {
  const { findings } = new Diagnosed((net) => {
    net.uplinks();
    gtpu(net.fwdA, 0, A, B, [1, 2]);
    gtpu(net.fwdA, 1, A, B, [3, 4]);
    gtpu(net.fwdB, 0, B, A, [2, 3]);
    gtpu(net.fwdB, 1, B, A, [4, 1]);
  });
  expect(findings.map(({ Severity, Breaks }) => [Severity, Breaks])).toEqual(Array(4).fill(['info', []]));
});
