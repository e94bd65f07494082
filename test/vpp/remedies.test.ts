import { expect, test } from '@jest/globals';
import type { Finding } from '../../graph/index.js';
import { Box, VPPSCOPE } from '../support/box.js';
import { eventually } from '../support/wait.js';
import { type RealVpp, startVpp } from './real-vpp.js';

const MESH_VNI = 4096;

/** VPPs `vpp1` and on, with a memif beneath and a VXLAN tunnel between each two. `vniOf` gives each end its VNI. */
async function mesh(size: number, vniOf: (from: number, to: number) => number) {
  const host = await Box.host('host');
  const numbers = Array.from({ length: size }, (_, index) => index + 1);
  const ends = numbers.flatMap((from) => numbers.flatMap((to) => (from === to ? [] : { from, to })));
  const vpps: Record<string, RealVpp> = {};
  for (const number of numbers) {
    const box = await host.container(`vpp${number}`, { volumes: { '/run/memif/shared': 'shared' } });
    vpps[`vpp${number}`] = await startVpp(box);
  }
  const pairOf = (from: number, to: number) => 10 * Math.min(from, to) + Math.max(from, to);
  const tunnel = (from: number, to: number, vni: number) =>
    `create vxlan tunnel src 10.0.${pairOf(from, to)}.${from} dst 10.0.${pairOf(from, to)}.${to} vni ${vni}`;
  const addTunnel = (from: number, to: number, vni: number) =>
    vpps[`vpp${from}`]!.configure(
      `${tunnel(from, to, vni)} instance ${to}`,
      `create loopback interface instance ${to}`,
      `set interface l2 bridge vxlan_tunnel${to} ${to}`,
      `set interface l2 bridge loop${to} ${to} bvi`,
      `set interface mac address loop${to} 02:00:00:00:0${from}:0${to}`,
      `set interface ip address loop${to} 10.1.${pairOf(from, to)}.${from}/24`,
      `set interface state loop${to} up`,
    );
  for (const { from, to } of ends) {
    const pair = pairOf(from, to);
    vpps[`vpp${from}`]!.configure(
      `create memif socket id ${pair} filename /run/memif/shared/${pair}.sock`,
      `create interface memif id 0 socket-id ${pair} ${from < to ? 'master' : 'slave'}`,
      `set interface ip address memif${pair}/0 10.0.${pair}.${from}/24`,
      `set interface state memif${pair}/0 up`,
    );
    addTunnel(from, to, vniOf(from, to));
  }
  await host.vppscope('up', '--hold-down', '0');

  const answers = (from: number, address: string) =>
    /[1-3] received/.test(vpps[`vpp${from}`]!.ctl(`ping ${address} repeat 3 interval 0.1`));
  const pings = (from: number, to: number) => answers(from, `10.1.${pairOf(from, to)}.${to}`);
  for (const { from, to } of ends)
    await eventually(() => expect(answers(from, `10.0.${pairOf(from, to)}.${to}`)).toBe(true));
  const errors = (): Finding[] =>
    JSON.parse(host.run([...VPPSCOPE, 'doctor', '--json']).stdout).Findings.filter(
      ({ Severity }: Finding) => Severity === 'error',
    );
  return {
    host,
    vpps,
    tunnel,
    pings,
    /** As `doctor` prints it. */
    printedRemedy: () =>
      eventually(() => {
        expect(errors().map(({ Code }) => Code)).toEqual(['vxlan-vni-mismatch']);
        return /Remedy: (.*\n(?: {4}.*\n)*)/.exec(host.run([...VPPSCOPE, 'doctor']).stdout)![1]!;
      }),
    vnis: () =>
      numbers.flatMap((number) =>
        [...vpps[`vpp${number}`]!.ctl('show vxlan tunnel').matchAll(/ vni (\d+)/g)].map(([, vni]) =>
          Number(vni),
        ),
      ),
    async isMended() {
      for (const { from, to } of ends) await eventually(() => expect(pings(from, to)).toBe(true));
      await eventually(() => expect(errors()).toEqual([]));
    },
  };
}

/** Runs each command that is on a line of its own, in the VPP that the line before them names. */
function runListed(remedy: string, vpps: Record<string, RealVpp>) {
  let vpp: RealVpp | undefined;
  for (const line of remedy.split('\n').map((each) => each.trim())) {
    vpp = vpps[/^In (\S+) on host, run:$/.exec(line)?.[1] ?? ''] ?? vpp;
    if (line.startsWith('vppctl ')) vpp!.configure(line.replace('vppctl ', ''));
  }
}

test.each([
  [3, 1],
  [1, 3],
])(
  "in a mesh of three, the remedy gives vpp%d's odd tunnel to vpp%d the VNI of the others",
  async (odd, far) => {
    const { vpps, pings, printedRemedy, vnis, isMended } = await mesh(3, (from, to) =>
      from === odd && to === far ? MESH_VNI + 1 : MESH_VNI,
    );
    await eventually(() => expect(pings(1, 2)).toBe(true));
    expect(pings(odd, far)).toBe(false);
    runListed(await printedRemedy(), vpps);
    expect(vnis()).toEqual(Array(6).fill(MESH_VNI));
    await isMended();
  },
  180_000,
);

test.each(['listed', 'inline'])(
  'of two VPPs alone it is a choice, and the %s commands mend it',
  async (which) => {
    const { vpps, pings, printedRemedy, vnis, isMended } = await mesh(2, (from) => from);
    const remedy = await printedRemedy();
    expect([pings(1, 2), remedy]).toEqual([false, expect.stringContaining('This is a choice')]);
    const [, on, inline] = /\(in (\S+) on host: (.*?)\)/.exec(remedy)!;
    if (which === 'listed') runListed(remedy, vpps);
    else vpps[on!]!.configure(...[...inline!.matchAll(/vppctl '(.*?)'/g)].map(([, command]) => command!));
    expect(vnis()).toEqual(which === 'listed' ? [1, 1] : [2, 2]);
    await isMended();
  },
  180_000,
);

test('of two VPPs alone, the end that was created last gets its VNI back', async () => {
  const { host, vpps, tunnel, pings, printedRemedy, vnis, isMended } = await mesh(2, () => MESH_VNI);
  await isMended();
  vpps.vpp1!.configure(`${tunnel(1, 2, MESH_VNI)} del`);
  // Ends that appear within ten seconds of each other count as one setup.
  await eventually(() => {
    const nodes = host.graph().Nodes.filter(({ Metadata }) => ['vpp', 'vxlan'].includes(`${Metadata.Type}`));
    expect(nodes.map(({ UpdatedAt }) => Date.now() - UpdatedAt > 10_000)).toEqual([true, true, true]);
  }, 60_000);
  vpps.vpp1!.configure(`${tunnel(1, 2, 7)} instance 2`, 'set interface l2 bridge vxlan_tunnel2 2');
  await eventually(async () =>
    expect(await printedRemedy()).toContain('vpp1/vxlan_tunnel2 was created last'),
  );
  expect(pings(1, 2)).toBe(false);
  runListed(await printedRemedy(), vpps);
  expect(vnis()).toEqual([MESH_VNI, MESH_VNI]);
  await isMended();
}, 180_000);
