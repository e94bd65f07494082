import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { edgeId, hostId, interfaceId, netnsId, ownershipId, vppId } from '../../../graph/model/ids.js';

test('IDs are those that users have stored', () => {
  const host = hostId('default', 'host-a');
  const vpp = vppId({ scope: host, hostname: 'fwd-a', socketPath: '/run/vpp/api.sock' });
  const ids = [
    host,
    netnsId(host, { namedBy: 'mount', name: 'web' }),
    vpp,
    interfaceId(vpp, 'memif1/0'),
    ownershipId('a'),
    edgeId('af_packet', 'a', 'b'),
  ];
  expect(ids).toMatchInlineSnapshot(`
   [
     "host-685ba974b80154a9b67d",
     "netns-b6386b9cdf92501aafb3",
     "vpp-362d2554ba925c1ea199",
     "vpp-362d2554ba925c1ea199-if-memif1_2f0",
     "owner--a",
     "af_5fpacket--a--b",
   ]
  `);
});

test("a pod's VPP keeps its ID whatever host name it sees", () => {
  const inPod = (podUid: string, hostname: string) =>
    vppId({ scope: 'h', podUid, hostname, socketPath: '/s' });
  expect(inPod('1', 'a')).toBe(inPod('1', 'b'));
  expect(inPod('1', 'a')).not.toBe(inPod('2', 'a'));
});

test('different names give different IDs, which are safe in URLs and selectors', () => {
  const name = fc.oneof(
    fc.string({ unit: 'binary', maxLength: 4 }),
    fc.string({ unit: fc.constantFrom('_', '2', 'f', '/', '-', '\ud800') }),
  );
  fc.assert(
    fc.property(name, name, (a, b) => {
      expect(interfaceId('o', a) === interfaceId('o', b)).toBe(a === b);
      expect(hostId(a, b) === hostId(b, a)).toBe(a === b);
      expect(interfaceId(hostId(a, b), a)).toMatch(/^[\w-]+$/);
    }),
    { numRuns: 300 },
  );
});
