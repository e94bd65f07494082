import { expect, test } from '@jest/globals';
import { asDown, withdrawnTaps } from '../../../probes/seed/amendments.js';
import { type Build, Diagnosed, NO_LINK } from '../../support/network.js';
import { PRETEND_HOST } from '../../support/reference-vpp.js';

const ORPHANED = { ...NO_LINK, IPV4: ['10.1.0.2/32'] };

test.each([false, true])(
  "a pod's tun that outlives its VPP has no finding of its own, while a stranger's has (evidence withdrawn first: %s)",
  (isWithdrawnFirst) => {
    const diagnosed = new Diagnosed(({ a, fwdA }) => {
      const pod = a.netns('pod');
      fwdA.tap(1, pod, ORPHANED, { Evidence: { LinkName: 'nsm1', LinkNetns: pod.id, Descriptor: 9 } });
      pod.link('vpn0', 'tun', ORPHANED);
      const [vpp, tap] = fwdA.nodes;
      const taps = isWithdrawnFirst ? withdrawnTaps([tap!], PRETEND_HOST) : [tap!];
      fwdA.nodes.splice(0, 2, ...asDown([vpp!, ...taps]));
      fwdA.unreachable = 'its process has ended';
    });
    expect(diagnosed.alarms).toEqual(['error vpp-down a/fwd-a', 'warning interface-down pod/vpn0']);
    expect(diagnosed.findings[1]!.Remedy).toMatch(/^No program has it open/);
  },
);

test("a tun's finding ends when its VPP is found dead a moment later", () => {
  const network =
    (isDead: boolean): Build =>
    ({ a, fwdA }) => {
      const pod = a.netns('pod');
      fwdA.tap(1, pod, ORPHANED, { Evidence: { LinkName: 'nsm1', LinkNetns: pod.id, Descriptor: 9 } });
      if (!isDead) return;
      fwdA.nodes.splice(0, 2, ...asDown(fwdA.nodes.slice(0, 2)));
      fwdA.unreachable = 'its process has ended';
    };
  const diagnosed = new Diagnosed(network(false));
  expect(diagnosed.alarms).toEqual(['warning interface-down pod/nsm1']);
  diagnosed.become(network(true));
  expect(diagnosed.alarms).toEqual(['error vpp-down a/fwd-a']);
});
