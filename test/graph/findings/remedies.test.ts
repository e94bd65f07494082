import { describe, expect, test } from '@jest/globals';
import type { Metadata } from '../../../graph/index.js';
import { Agent, hostProbe } from '../../../probes/index.js';
import { SCENARIOS } from '../../../probes/simulator/scenarios.js';
import { agentOn, linkLabels, RULES } from '../../support/graphs.js';
import { ADMIN_DOWN, type Build, Diagnosed, type Network, NO_LINK } from '../../support/network.js';
import { afterThisTest, recordingLogger, scratchDirectory } from '../../support/resources.js';
import { COLLECTORS, QUICK } from '../../support/seeds.js';
import { testServer } from '../../support/servers.js';
import { eventually } from '../../support/wait.js';

/** The only finding: whether it offers a choice, where its commands run, and what they are. */
function remedyOf({ findings }: Diagnosed) {
  expect(findings).toHaveLength(1);
  const { Remedy, Commands } = findings[0]!;
  return {
    isChoice: Remedy.includes('This is a choice'),
    on: [...new Set(Commands.map(({ On }) => On))],
    commands: Commands.map(({ Command }) => Command),
    advice: Remedy.split('\n')[0]!,
  };
}

const changes = (...on: string[]) => ({ isChoice: false, on });
const CHOICE = { isChoice: true };

/** Each commit takes a second. */
function wait(diagnosed: Diagnosed, seconds: number) {
  for (let second = 0; second < seconds; second++) diagnosed.apply();
}

/** A full mesh of VPPs named `vpp0` and on. `tunnel` gives the VNI and details of one end, or nothing to leave it out. */
const mesh =
  (size: number, tunnel: (from: number, to: number) => [number, Metadata?, Metadata?] | undefined): Build =>
  (net) => {
    for (let from = 0; from < size; from++) {
      const vpp = net.host(`host${from}`).vpp(`vpp${from}`);
      vpp.link('uplink', 'interface', { IPV4: [`10.9.0.${from + 1}/24`] });
      for (let to = 0; to < size; to++) {
        const terms = to === from ? undefined : tunnel(from, to);
        if (terms) vpp.vxlan(to, `10.9.0.${from + 1}`, `10.9.0.${to + 1}`, ...terms);
      }
    }
  };

const ENDS = [0, 1, 2].flatMap((from) => [0, 1, 2].flatMap((to) => (from === to ? [] : [[from, to]])));

describe('siblings', () => {
  test.each(ENDS)("in a mesh, vpp%d's odd tunnel to vpp%d is the one that is re-created", (odd, far) => {
    const withOdd = (...terms: [number, Metadata?]) =>
      remedyOf(new Diagnosed(mesh(3, (from, to) => (from === odd && to === far ? terms : [4096]))));
    for (const remedy of [withOdd(4097), withOdd(4095), withOdd(4096, { DestinationPort: 8472 })]) {
      expect(remedy).toMatchObject(changes(`vpp${odd}`));
      expect(remedy.commands[1]).toMatch(/ vni 4096 instance \d$/);
    }
  });

  test('they count for more than which end is newer', () => {
    const withEnds = (hasHealthyEnd: boolean) =>
      mesh(3, (from, to) =>
        from === 2 && to === 0 ? [4097] : from === 0 && to === 2 && !hasHealthyEnd ? undefined : [4096],
      );
    const diagnosed = new Diagnosed(withEnds(false));
    wait(diagnosed, 60);
    diagnosed.become(withEnds(true));
    expect(remedyOf(diagnosed)).toMatchObject(changes('vpp2'));
  });

  test("where each pair has a VNI of its own, one sibling with the wrong end's VNI is no evidence", () => {
    const copied = mesh(3, (from, to) => [from === 0 && to === 2 ? 101 : 100 + from + to]);
    expect(remedyOf(new Diagnosed(copied))).toMatchObject(CHOICE);
  });

  test('they are no evidence where some have each value', () => {
    const split = mesh(4, (from, to) => [from + to === 1 ? 100 + from : from === 0 || to === 0 ? 100 : 101]);
    expect(remedyOf(new Diagnosed(split))).toMatchObject(CHOICE);
  });

  /** The forwarder is the master of two pods, each on a socket of its own, with ID 0 and in Ethernet mode. */
  const thirdPod =
    (ofForwarder: ['master' | 'slave', number, Metadata?], ofPod: typeof ofForwarder): Build =>
    ({ a, fwdA }) => {
      for (const socket of ['x', 'y']) {
        const VPP = { ID: 0, Master: true, Mode: 'ethernet', SocketFilename: socket, LinkUpDown: true };
        fwdA.link(`memif-${socket}`, 'memif', { VPP, Evidence: { SocketKeys: [`file ${socket}`] } });
        a.vpp(socket).memif('slave', 0, { socket });
      }
      for (const [vpp, [role, id, more]] of [
        [fwdA, ofForwarder],
        [a.vpp('cnf'), ofPod],
      ] as const)
        vpp.memif(role, id, { ...NO_LINK, ...more });
    };

  test.each<[string, Build, string]>([
    ["the forwarder's ID", thirdPod(['master', 7], ['slave', 0]), 'fwd-a'],
    ["the pod's ID", thirdPod(['master', 0], ['slave', 7]), 'cnf'],
    ["the forwarder's mode", thirdPod(['master', 0, { Mode: 'ip' }], ['slave', 0]), 'fwd-a'],
    ["the pod's mode", thirdPod(['master', 0], ['slave', 0, { Mode: 'ip' }]), 'cnf'],
    ["the forwarder's role", thirdPod(['slave', 0], ['slave', 0]), 'fwd-a'],
  ])('a memif is changed where %s is unlike that of the others', (_name, build, on) => {
    expect(remedyOf(new Diagnosed(build))).toMatchObject(changes(on));
  });

  test('of two masters, the one in a VPP of masters keeps its role', () => {
    const { isChoice, advice } = remedyOf(new Diagnosed(thirdPod(['master', 0], ['master', 0])));
    expect([isChoice, advice]).toEqual([false, expect.stringMatching(/re-create cnf.memif1.0 as the slave/)]);
  });
});

describe('the end that was created last', () => {
  const pair = (vnis: (number | undefined)[], states: Metadata[] = []) =>
    mesh(2, (from) => (vnis[from] === undefined ? undefined : [vnis[from], {}, states[from]]));
  const silent =
    (build: Build, host: string): Build =>
    (net: Network) => {
      build(net);
      for (const place of net.places) if (place.host === host) place.unreachable = 'lost';
    };
  /** A minute passes between each two states. */
  function after(first: Build, ...later: Build[]) {
    const diagnosed = new Diagnosed(first);
    for (const build of later) {
      wait(diagnosed, 60);
      diagnosed.become(build);
    }
    return remedyOf(diagnosed);
  }

  test('is the one that is changed', () => {
    expect(after(pair([1, 1]), pair([undefined, 1]), pair([2, 1]))).toMatchObject(changes('vpp0'));
    expect(after(pair([1, 1]), pair([1, undefined]), pair([1, 2]))).toMatchObject(changes('vpp1'));
  });

  test('is changed though the memif that it left went down later', () => {
    const memifs =
      (id: number, ofSlave: Metadata): Build =>
      ({ a, fwdA }) => [fwdA.memif('master', id, id ? NO_LINK : {}), a.vpp('cnf').memif('slave', 0, ofSlave)];
    expect(after(memifs(0, {}), memifs(7, {}), memifs(7, NO_LINK))).toMatchObject(changes('fwd-a'));
  });

  test.each<[string, Build, ...Build[]]>([
    ['both ends are in the first snapshot', pair([1, 2])],
    ['one end only changed its state', pair([1, 2]), pair([1, 2], [ADMIN_DOWN]), pair([1, 2])],
    ['one end was only stale', pair([1, 2]), silent(pair([1, 2]), 'host0'), pair([1, 2])],
    [
      'one end was first seen after a silence',
      pair([undefined, 2]),
      silent(pair([undefined, 2]), 'host0'),
      pair([1, 2]),
    ],
    ["one end's agent started later", (net) => [pair([1, 2])(net), net.places.splice(-2)], pair([1, 2])],
    ['the older end has been changed in place since', pair([1, undefined]), pair([1, 1]), pair([2, 1])],
  ])('is not known if %s', (_name, ...builds) => {
    expect(after(...builds)).toMatchObject(CHOICE);
  });

  test('is not known if the two were created moments apart', () => {
    const diagnosed = new Diagnosed(pair([]));
    wait(diagnosed, 60);
    diagnosed.become(pair([1]));
    diagnosed.become(pair([1, 2]));
    expect(remedyOf(diagnosed)).toMatchObject(CHOICE);
  });
});

test("a choice spells both repairs, and only one of them is among the finding's commands", () => {
  const { on, commands, advice } = remedyOf(new Diagnosed(mesh(2, (from) => [100 + from])));
  expect([on, commands[1]]).toEqual([
    ['vpp1'],
    'vppctl create vxlan tunnel src 10.9.0.2 dst 10.9.0.1 vni 100 instance 0',
  ]);
  expect(advice).toBe(
    'Check that the two are meant to meet. This is a choice, since nothing shows which is wrong. Do only one of the two. ' +
      'Either re-create vpp0/vxlan_tunnel1 with VNI 101 (in vpp0 on host0: ' +
      "vppctl 'create vxlan tunnel src 10.9.0.1 dst 10.9.0.2 vni 100 del'; " +
      "vppctl 'create vxlan tunnel src 10.9.0.1 dst 10.9.0.2 vni 101 instance 1'; " +
      "vppctl 'set interface state vxlan_tunnel1 up'). " +
      'Or re-create vpp1/vxlan_tunnel0 with VNI 100:',
  );
});

test('a choice spells no command that holds a name which would need quoting', () => {
  const { advice } = remedyOf(new Diagnosed(mesh(2, (from) => [100 + from, {}, { Tag: "x'; reboot" }])));
  expect(advice).toMatch(/This is a choice/);
  expect(advice).not.toMatch(/vppctl|reboot/);
});

describe('of MTUs', () => {
  const service =
    (left: number, right: number, ...uplinks: number[]): Build =>
    (net) => {
      [net.fwdA, net.fwdB].forEach((vpp, index) =>
        vpp.link('uplink', 'interface', { IPV4: [`10.0.0.${index + 1}/24`], MTU: uplinks[index] }),
      );
      net.service(1, { MTU: left }, { MTU: right });
    };
  const veths =
    (ofHost: number, ofPod: number): Build =>
    ({ a }) => {
      for (const name of ['x', 'y']) a.veth(name, a.netns(name), 'eth0');
      a.veth('z', a.netns('z'), 'eth0', { MTU: ofHost }, { MTU: ofPod });
    };

  test.each<[string, Build, string, string]>([
    ['one pod sends too much', service(1450, 9000, 1500, 1500), 'right1', 'ip link set dev nsm1 mtu 1450'],
    [
      'one uplink is narrow',
      service(1500, 1500, 1550, 1500),
      'fwd-b',
      'vppctl set interface mtu packet 1550 uplink',
    ],
    ["a pod's veth is wider than the others", veths(1500, 9000), 'z', 'ip link set dev eth0 mtu 1500'],
    ["a host's veth is narrower than the others", veths(1400, 1500), 'a', 'ip link set dev z mtu 1500'],
  ])('only the odd one is changed if %s', (_name, build, on, command) => {
    expect(remedyOf(new Diagnosed(build))).toMatchObject({ ...changes(on), commands: [command] });
  });

  test.each<[string, Build, RegExp]>([
    ['two ends differ', service(1400, 1500, 9000, 9000), /in right1 on b: ip link set dev nsm1 mtu 1400/],
    ['both uplinks are narrow', service(1500, 1500, 1500, 1500), /left1 on a: .* 1450.*right1 on b: .* 1450/],
  ])('it is a choice if %s', (_name, build, other) => {
    expect(remedyOf(new Diagnosed(build))).toMatchObject({ ...CHOICE, advice: expect.stringMatching(other) });
  });
});

test.each<[string, Build]>([
  ['a master whose pod is missing', ({ fwdA }) => fwdA.memif('master', 0, NO_LINK)],
  ['a slave whose master is missing', ({ fwdA }) => fwdA.memif('slave', 0, NO_LINK)],
  [
    'a volume that is not shared',
    ({ a, fwdA }) => [
      fwdA.memif('master', 0, NO_LINK),
      a.vpp('cnf').memif('slave', 0, { ...NO_LINK, socket: 'other' }),
    ],
  ],
  [
    'a slave whose master is taken',
    ({ a, fwdA }) => [
      fwdA.memif('master', 0, { Evidence: { Memory: 'm' } }),
      a.vpp('cnf').memif('slave', 0, { Evidence: { Memory: 'm' } }),
      a.vpp('late').memif('slave', 0, NO_LINK),
    ],
  ],
])('no command deletes %s', (_name, build) => {
  expect(remedyOf(new Diagnosed(build)).commands).toEqual([]);
});

test("in the Calico demo, the tunnel with another VNI gets the mesh's", async () => {
  const server = await testServer({ rules: RULES, holdDownMs: 0 });
  const { hosts, steps } = await SCENARIOS.calico({ directory: scratchDirectory(), timing: QUICK });
  for (const { host } of hosts) {
    const probes = [hostProbe({ version: '1', addresses: [] }), ...host.probes];
    const agent = new Agent({
      identity: agentOn(host.name),
      probes,
      collectors: COLLECTORS,
      logger: recordingLogger(),
    });
    agent.publishTo({ server: server.url });
    afterThisTest(() => (agent.close(), host.stop()));
  }
  await eventually(() => expect(linkLabels(server.graph)).toHaveLength(13));
  await steps.find(({ description }) => description.includes('another VNI'))!.run();
  await eventually(async () =>
    expect(await (await fetch(`${server.url}/api/findings`)).json()).toMatchObject([
      {
        Code: 'vxlan-vni-mismatch',
        Commands: expect.arrayContaining([
          expect.objectContaining({
            Host: 'node-3',
            Command: expect.stringContaining('dst 192.168.56.12 vni 4096 instance 2 l3'),
          }),
        ]),
      },
    ]),
  );
});
