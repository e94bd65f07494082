import { expect, test } from '@jest/globals';
import { plugIn } from '../../probes/simulator/cables.js';
import { Box } from '../support/box.js';
import { recordingProxy } from '../support/recording.js';
import {
  comparable,
  configureForwarding,
  configureReference,
  FORWARDING_PLUGINS,
  forwardingCommands,
  PRETEND_HOST,
  referenceAnswers,
  referenceCommands,
  referencePortAnswers,
} from '../support/reference-vpp.js';
import { simulatedVpp, watch } from '../support/seeds.js';
import { eventually } from '../support/wait.js';
import { executeEach, hasPlugin } from './busy-vpp.js';
import { startVpp } from './real-vpp.js';

test('a seed publishes the same of the simulator as of this VPP', async () => {
  const box = await (await Box.host('host')).container('reference');
  box.sh('ip link add uplink type veth peer name far; ip link set uplink up; ip link set far up');
  const real = await startVpp(box, { morePlugins: FORWARDING_PLUGINS });
  const isRecent = real.release >= '22.02';
  real.configure(...referenceCommands(isRecent));
  if (isRecent) executeEach(real, forwardingCommands(real.release));
  const proxy = await recordingProxy(real.apiSocket);
  const ofReal = watch({ vpp: proxy.path }, { hostContext: PRETEND_HOST });
  await ofReal.looks(100);
  const answersOf = async ({ agent }: typeof ofReal) => [
    await referenceAnswers(agent),
    isRecent && (await referencePortAnswers(agent)),
  ];
  const answers = await answersOf(ofReal);
  if (process.env.VPPSCOPE_RECORD) proxy.save(real.release);

  const { vpp } = await simulatedVpp({
    release: real.release < '20.01' ? '19.08' : real.release < '26.02' ? '22.02' : '26.06',
    hasAcls: true,
  });
  configureReference(vpp);
  if (isRecent) configureForwarding(vpp);
  const ofSimulator = watch({ vpp: vpp.socketPath }, { hostContext: PRETEND_HOST });
  await ofSimulator.looks(1);

  expect(ofReal.logger.warnings).toEqual([]);
  const isSimulated = real.release === vpp.release;
  // Defaults such as a tunnel's MTU drift between the releases that the simulator plays.
  const view = (graph: typeof ofReal.graph) => (isSimulated ? comparable(graph) : comparable(graph).edges);
  await eventually(() => expect(view(ofSimulator.graph)).toEqual(view(ofReal.graph)), 2000);
  if (isSimulated) expect(await answersOf(ofSimulator)).toEqual(answers);
});

const withRouterPlugins = ['lldp', 'lacp', 'vrrp'].every(hasPlugin) ? test : test.skip;

withRouterPlugins(
  'and the same of LLDP, LACP, VRRP and QinQ, while a bond works and once its partner is gone',
  async () => {
    // One VPP has both ends of the cable.
    const MACS = { near: '02:fe:00:00:00:01', far: '02:fe:00:00:00:02', lan: '02:fe:00:00:00:03' };
    const ENDS = ['near', 'far'] as const;
    const box = await (await Box.host('host')).container('router');
    box.sh('ip link add near type veth peer name far; ip link add lan type veth peer name switch');
    box.sh('for name in near far lan switch; do ip link set dev $name up; done');
    const real = await startVpp(box, { morePlugins: ['lldp', 'lacp', 'vrrp'] });
    executeEach(real, [
      'set lldp tx-interval 5',
      ...Object.entries(MACS).flatMap(([name, mac]) => [
        `create host-interface name ${name} hw-addr ${mac}`,
        `set interface state host-${name} up`,
      ]),
      ...ENDS.flatMap((name, id) => [
        `create bond mode lacp id ${id}`,
        `bond add BondEthernet${id} host-${name}`,
        `set interface state BondEthernet${id} up`,
      ]),
      ...Object.keys(MACS).map((name) => `set interface lldp host-${name}`),
      'create sub-interfaces BondEthernet0 210 dot1q 200 inner-dot1q 10 exact-match',
      'set interface state BondEthernet0.210 up',
      'set interface ip address host-lan 10.1.0.1/24',
      'vrrp vr add host-lan vr_id 1 priority 200 accept_mode 10.1.0.254',
      'vrrp proto start host-lan vr_id 1',
    ]);

    const { vpp } = await simulatedVpp({
      release: real.release < '26.06' ? '22.02' : '26.06',
      hasRouterPlugins: true,
    });
    const { state } = vpp;
    for (const [name, mac] of Object.entries(MACS))
      state.add(`host-${name}`, { kind: 'af_packet', hostIfName: name }, { mac, lldp: {} });
    for (const [id, name] of ENDS.entries()) {
      state.add(`BondEthernet${id}`, { kind: 'bond', id, hasLacp: true }, { mac: MACS[name] });
      state.set(`host-${name}`, { bond: `BondEthernet${id}` });
    }
    state.add('BondEthernet0.210', {
      kind: 'sub',
      parent: 'BondEthernet0',
      id: 210,
      vlan: 200,
      innerVlan: 10,
    });
    state.set('host-lan', {
      addresses: ['10.1.0.1/24', '10.1.0.254/24'],
      virtualRouters: [{ ID: 1, State: 'master', Priority: 200, Addresses: ['10.1.0.254'], Accept: true }],
    });
    const [ofReal, ofSimulator] = [real.apiSocket, vpp.socketPath].map((socket) => watch({ vpp: socket }));
    // The two VPPs differ in their other plugins, which shows on the node of the VPP itself.
    const view = ({ graph }: ReturnType<typeof watch>) => {
      const { nodes, edges } = comparable(graph);
      return { edges, interfaces: nodes.filter(([id]: [string]) => id !== 'vpp-vpp') };
    };
    async function agree(IsInUse: boolean) {
      plugIn([state, 'host-near'], [state, 'host-far']);
      await ofSimulator!.shows('vpp:host-near', {
        LACP: { IsInUse },
        LLDP: { Neighbours: [{ PortID: 'host-far' }] },
      });
      await eventually(() => expect(view(ofSimulator!)).toEqual(view(ofReal!)), 40_000);
    }
    await agree(true);
    real.configure('bond del host-far');
    state.set('host-far', { bond: undefined });
    await agree(false);
  },
  120_000,
);
