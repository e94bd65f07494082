import { expect, test } from '@jest/globals';
import type { Finding } from '../../graph/index.js';
import { Box } from '../support/box.js';
import { described, idsIn, linkLabels } from '../support/graphs.js';
import { pauselessPod, podCgroup } from '../support/pods.js';
import { eventually } from '../support/wait.js';
import { startVpp } from './real-vpp.js';

async function watchedHost() {
  const host = await Box.host('node');
  await host.vppscope('up', '--hold-down', '0');
  const findings = (): Finding[] =>
    JSON.parse(host.sh(`curl -sSf --noproxy '*' 127.0.0.1:8082/api/findings`));
  return {
    host,
    finds: (...codes: string[]) =>
      eventually(() => expect(findings().map(({ Code }) => Code)).toEqual(codes)),
    vpps: () => host.graph().Nodes.filter(({ Metadata }) => Metadata.Type === 'vpp'),
  };
}

test("a VPP whose network namespace dies with it is down, and its pods' taps have no findings of their own", async () => {
  const { host, finds, vpps } = await watchedHost();
  const inPod = podCgroup(host);
  const pause = await host.start([...inPod, 'sleep', 'infinity'], /^sleep/);
  host.sh('ip netns add web');
  const start = async (flags: string) => {
    const vpp = await startVpp(host, { launcher: [...inPod, 'unshare', '--net'] });
    // Calico's taps are persistent, which VPP offers from 20.05.
    vpp.configure(
      `create tap id 1 host-ns web host-if-name eth0 ${vpp.release >= '20.05' ? flags : ''}`,
      'set interface state tap1 up',
      'set interface ip address tap1 10.1.0.1/24',
    );
    host.sh('ip -n web addr replace 10.1.0.2/24 dev eth0; ip -n web link set eth0 up');
    await eventually(() => expect(linkLabels(host.graph())).toEqual(['tap node:tap1 web:eth0']));
    await finds();
    return vpp;
  };
  const first = await start('persist');
  const ids = vpps().map(({ ID }) => ID);

  await first.process.kill();
  await eventually(() =>
    expect(described(host.graph(), 'web:eth0')?.State).toBe(first.release >= '20.05' ? 'DOWN' : undefined),
  );
  await finds('vpp-down');
  expect(described(host.graph(), 'node:node')).toMatchObject({ Type: 'vpp', State: 'DOWN' });

  const second = await start('attach persist');
  expect(vpps().map(({ ID }) => ID)).toEqual(ids);

  host.sh('ip netns del web');
  await second.process.kill();
  await pause.kill();
  await eventually(() => expect(vpps()).toEqual([]));
  await finds();
}, 120_000);

test.each([false, true])(
  'a pod with no pause container keeps its crashed VPP and its IDs, and goes when it is stopped (host network: %s)',
  async (hostNetwork) => {
    const { host, finds, vpps } = await watchedHost();
    const empty = await eventually(() => {
      expect(described(host.graph(), 'node:lo')).toBeDefined();
      return idsIn(host.graph());
    });
    const pod = pauselessPod(host, 'cnf', { hostNetwork });
    const start = async () => {
      const vpp = await startVpp(host, { launcher: pod.launcher });
      vpp.configure('create loopback interface', 'set interface state loop0 up');
      await eventually(() => expect(described(host.graph(), 'cnf:loop0')).toMatchObject({ State: 'UP' }));
      await finds();
      return vpp;
    };
    const first = await start();
    const ids = idsIn(host.graph());
    expect(vpps()[0]!.Metadata.PodUID).toBeDefined();

    await first.process.kill();
    await finds('vpp-down');
    expect(idsIn(host.graph())).toEqual(ids);

    const second = await start();
    expect(idsIn(host.graph())).toEqual(ids);

    await second.process.kill('SIGTERM');
    pod.stop();
    await eventually(() => expect(idsIn(host.graph())).toEqual(empty));
    await finds();
  },
  120_000,
);
