import { expect, test } from '@jest/globals';
import { dump } from '../../../graph/kinds/geneve/dump.js';
import { pluginFile, pluginSet } from '../../support/burrow.js';
import { simulatedVpp, watch } from '../../support/seeds.js';

const padded = (...bytes: number[]) => Buffer.concat([Buffer.from(bytes)], 16);
const TEXTS = { src_address: '10.0.0.1', dst_address: '10.0.0.2' };
const BYTES = { src_address: padded(10, 0, 0, 1), dst_address: padded(10, 0, 0, 2) };

test.each([
  ['19.08', '024fa31f', BYTES],
  ['22.02', 'e27e2748', TEXTS],
  ['26.06', '6b16eb24 e27e2748', TEXTS],
] as const)(
  'on %s a row of the layout %s is read once, when the tunnel appears',
  async (release, crcs, ends) => {
    const answered = { ...dump, rows: { [crcs]: dump.rows![crcs]! } };
    const { vpp, requests } = await simulatedVpp({ release, dumps: [answered] });
    const seen = watch({ vpp: vpp.socketPath });
    await seen.looks(2);
    const dumps = () => requests.filter((name) => name === dump.request).length;
    expect(dumps()).toBe(0);
    vpp.state.add('geneve_tunnel0', {
      kind: 'declared',
      dump,
      row: { ...ends, vni: 5, decap_next_index: 1 },
    });
    await seen.shows('vpp:geneve_tunnel0', {
      Type: 'geneve',
      Tunnel: { VNI: 5, Source: '10.0.0.1', Destination: '10.0.0.2', DecapNext: 'l2' },
    });
    await seen.looks(20);
    expect([dumps(), seen.logger.warnings]).toEqual([1, []]);
  },
);

test('a plugin that brought its own Geneve to release 0.1 still loads, and takes its place', async () => {
  const plugin = pluginFile(
    `export default { name: 'mine', matchers: [{ name: 'geneve', keys: () => [], judge: () => [] }] };`,
  );
  const named = async (disable: string[]) => {
    const { collectors, matchers, rules } = await pluginSet([plugin], disable);
    return [collectors, matchers, rules].map((parts) => parts.filter(({ name }) => name === 'geneve').length);
  };
  expect([await named([]), await named(['mine'])]).toEqual([
    [0, 1, 0],
    [1, 1, 1],
  ]);
});
