import { expect, test } from '@jest/globals';
import { interfaceId } from '../../../graph/index.js';
import { bond, lacpPair } from '../../support/cables.js';
import { type Build, Diagnosed } from '../../support/network.js';

function codesWithDrops(build: Build, node: string, more: { counters?: string[]; errors?: number }) {
  const diagnosed = new Diagnosed(build);
  const verdict = { code: 'drops-rising', drops: 50, errors: 0, packets: 60, ...more } as const;
  diagnosed.apply({ kind: 'traffic', nodes: [{ node, verdicts: [verdict] }] });
  return diagnosed.findings.map(({ Code }) => Code).sort();
}

test.each([
  ['unroutable packets', [], 'drops', ['lacp-bond-dead']],
  ['packets that a member cannot send', [], 'p1-tx/tx sendto temporary failure', ['lacp-bond-dead']],
  ['a lack of buffers', [], 'memif-input/buffer_alloc', ['drops-rising', 'lacp-bond-dead']],
  ['unroutable packets', [3, 4], 'drops', ['drops-rising']],
])('%s, in a VPP whose bond has the far members %j', (_name, far, counter, codes) => {
  const build: Build = (net) => [lacpPair(net, far), net.fwdA.link('lan', 'interface')];
  expect(codesWithDrops(build, interfaceId('vpp-fwd-a', 'lan'), { counters: [counter] })).toEqual(codes);
});

test.each([
  [true, 0, []],
  [true, 5, ['drops-rising']],
  [false, 0, ['drops-rising']],
])("the kernel's drops beneath an af_packet (in a bond: %s; errors: %i)", (isBonded, errors, codes) => {
  const build: Build = ({ a, fwdA }) => {
    a.netns('wire').link('eth0', 'device');
    const port = fwdA.link('host-eth0', 'af_packet', {
      VPP: { HostIfName: 'eth0' },
      Evidence: { Netns: 'netns-wire' },
    });
    if (isBonded) bond(fwdA, 'xor', [port]);
  };
  expect(codesWithDrops(build, interfaceId('netns-wire', 'eth0'), { errors })).toEqual(codes);
});

test('the LACP frames that an idle member refuses are no second finding', () => {
  const refused = { counters: ['lacp-input/Bad key'] };
  expect(codesWithDrops((net) => lacpPair(net, [3]), interfaceId('vpp-fwd-a', 'p2'), refused)).toEqual([
    'lacp-member-out',
  ]);
});
