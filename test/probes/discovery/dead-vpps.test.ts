import { describe, expect, test } from '@jest/globals';
import { PodSandboxes } from '../../../probes/host/pod-sandboxes.js';
import type { HostProcess } from '../../../probes/index.js';
import { VppRegistry } from '../../../probes/discovery/vpp-registry.js';
import { HOST, hostProcess, inventoryOf } from '../host/inventories.js';

const socket = { path: '/run/vpp/api.sock', isCertain: true };
const vpp = (pid: number, traits: Partial<HostProcess>) =>
  hostProcess(pid, { command: 'vpp_main', ...traits });

/** Each call of the result is a further scan of one host. */
function scanner() {
  const [registry, sandboxes] = [new VppRegistry(HOST), new PodSandboxes()];
  return (processes: HostProcess[], mounts: Record<string, number> = {}) => {
    const inventory = inventoryOf(processes, mounts, undefined, sandboxes);
    const found = processes.filter(({ command }) => command === 'vpp_main');
    const counted = registry.update(
      found.map((process) => ({ process, socket })),
      inventory,
    );
    return {
      vpps: counted.map(({ id, ownerId, isRunning }) => ({ id, ownerId, isRunning })),
      namespaces: inventory.namespaces,
    };
  };
}

describe('a VPP whose network namespace dies with it', () => {
  const pause = hostProcess(5, { podUid: 'calico' });

  test("stays as the host's, even when its inode is reused, until its successor runs or its pod goes", () => {
    const scan = scanner();
    const { id } = scan([pause, vpp(10, { podUid: 'calico', net: 2 })]).vpps[0]!;
    const dead = [{ id, ownerId: HOST, isRunning: false }];
    expect(scan([pause]).vpps).toEqual(dead);
    expect(scan([pause], { '/run/netns/stranger': 2 }).vpps).toEqual(dead);
    expect(scan([pause, vpp(11, { podUid: 'calico', net: 3 })]).vpps).toMatchObject([
      { id, isRunning: true },
    ]);
    expect(scan([pause, vpp(12, { podUid: 'calico', net: 4 })]).vpps).toMatchObject([
      { id, isRunning: true },
    ]);
    expect(scan([]).vpps).toEqual([]);
  });

  test('outside any container gives way to a successor in another namespace', () => {
    const scan = scanner();
    scan([vpp(10, { net: 2 })]);
    expect(scan([]).vpps).toMatchObject([{ ownerId: HOST, isRunning: false }]);
    expect(scan([vpp(11, { net: 3 })]).vpps).toMatchObject([{ isRunning: true }]);
  });

  test("is not succeeded by another pod's VPP", () => {
    const scan = scanner();
    scan([pause, vpp(10, { podUid: 'calico', net: 2 })]);
    const { vpps } = scan([pause, vpp(11, { podUid: 'other', net: 3 })]);
    expect(vpps.map(({ isRunning }) => isRunning)).toEqual([false, true]);
  });
});

test('a VPP goes when it has ended and its named namespace has been deleted, in either order', () => {
  const [lab, mounts] = [[vpp(10, { net: 2 })], { '/run/netns/lab': 2 }];
  const [endsFirst, endsLast] = [scanner(), scanner()];
  endsFirst(lab, mounts);
  endsFirst([], mounts);
  endsLast(lab, mounts);
  endsLast(lab);
  expect([endsFirst([]).vpps, endsLast([]).vpps]).toEqual([[], []]);
});

describe('a pod with no pause container', () => {
  const pod = { podUid: 'cnf', uts: 3, hostname: 'cnf' };

  test.each([
    ['its own network', 2, { '/run/utsns/7f': 3, '/run/netns/7f': 2 }],
    ["the host's network", 1, { '/run/utsns/7f': 3 }],
  ])('in %s keeps its dead VPP and all IDs until its sandbox is stopped', (_name, net, mounts) => {
    const scan = scanner();
    const before = scan([vpp(10, { ...pod, net, mnt: 4 })], mounts);
    const { id, podUid } = before.namespaces.get(net)!;
    const debugger_ = hostProcess(15, { net });
    for (const processes of [[], [debugger_], []]) {
      const { vpps, namespaces } = scan(processes, mounts);
      expect(vpps).toEqual([{ ...before.vpps[0], isRunning: false }]);
      expect(namespaces.get(net)).toMatchObject({ id, podUid });
    }
    expect(scan([vpp(20, { ...pod, net, mnt: 5 })], mounts).vpps).toEqual(before.vpps);
    scan([], mounts);
    expect(scan([]).vpps).toEqual([]);
  });

  test('goes when it is deleted, though its VPP ran in a named namespace that stays', () => {
    const [scan, named] = [scanner(), { '/run/netns/calico-vpp-ns': 2 }];
    scan([vpp(10, { ...pod, net: 2 })], { ...named, '/run/utsns/7f': 3 });
    const { vpps, namespaces } = scan([], { ...named, '/run/utsns/next-pod': 3 });
    expect([vpps, namespaces.get(2)!.podUid]).toEqual([[], undefined]);
  });
});
