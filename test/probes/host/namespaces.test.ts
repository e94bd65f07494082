import { expect, test } from '@jest/globals';
import { workloadOf } from '../../../probes/host/cgroup.js';
import { parseNamespaceMounts } from '../../../probes/host/mounts.js';
import { HOST, hostProcess, inventoryOf } from './inventories.js';

const idOf = (inode: number, ...args: Parameters<typeof inventoryOf>) =>
  inventoryOf(...args).namespaces.get(inode)!.id;

test("a namespace is named by `ip netns`, else by its first process's host name, else by its inode", () => {
  const processes = [
    hostProcess(5, { net: 2, hostname: 'a' }),
    hostProcess(6, { net: 3, hostname: 'first' }),
    hostProcess(7, { net: 3, hostname: 'later' }),
  ];
  const { namespaces } = inventoryOf(processes, { '/run/netns/named': 2, '/run/docker/netns/1f2e': 4 });
  expect([1, 2, 3, 4].map((inode) => namespaces.get(inode)!.name)).toEqual([
    'node',
    'named',
    'first',
    'netns-4',
  ]);
  expect(namespaces.get(1)!.id).toBe(HOST);
});

test('a re-created namespace gets its old ID', () => {
  expect(idOf(2, [], { '/run/netns/a': 2 })).toBe(idOf(9, [], { '/var/run/netns/a': 9 }));
  expect(idOf(2, [hostProcess(5, { net: 2, hostname: 'c' })])).toBe(
    idOf(9, [hostProcess(50, { net: 9, hostname: 'c' })]),
  );
  const inPod = (net: number) => [hostProcess(5, { net, podUid: 'uid' })];
  expect(idOf(2, inPod(2), { '/run/netns/cni-1': 2 })).toBe(idOf(9, inPod(9), { '/run/netns/cni-2': 9 }));
});

test('namespaces with one name get IDs of their own', () => {
  const processes = [2, 3]
    .map((net) => hostProcess(net, { net, hostname: 'same' }))
    .concat([4, 5].map((net) => hostProcess(net, { net })));
  expect(
    new Set([...inventoryOf(processes, { '/run/netns/same': 6 }).namespaces.values()].map(({ id }) => id))
      .size,
  ).toBe(6);
});

test.each([[{ hostname: 'c' }], [{ podUid: 'uid' }]])(
  'a sandbox inside the container %j leaves its ID alone',
  (traits) => {
    const container = hostProcess(5, { net: 9, ...traits });
    const both = [container, hostProcess(6, { net: 2, ...traits })];
    expect(idOf(9, both)).toBe(idOf(9, [container]));
    expect(idOf(2, both)).not.toBe(idOf(9, both));
  },
);

test('a pod that the whole host runs in does not affect IDs', () => {
  const { namespaces } = inventoryOf(
    [hostProcess(5, { net: 2, podUid: 'outer' })],
    {},
    hostProcess(1, { podUid: 'outer' }),
  );
  expect(namespaces.get(2)!.podUid).toBeUndefined();
});

const [UID, CONTAINER] = ['0a1b2c3d-0000-4000-8000-123456789abc', 'c'.repeat(64)];

test.each([
  [`4:memory:/kubepods/burstable/pod${UID}/${CONTAINER}\n0::/`, UID, CONTAINER],
  [
    `0::/kubepods.slice/kubepods-pod${UID.replaceAll('-', '_')}.slice/cri-containerd-${CONTAINER}.scope`,
    UID,
    CONTAINER,
  ],
  [`0::/system.slice/docker-${CONTAINER}.scope`, undefined, CONTAINER],
  [
    `0::/../../kubepods-burstable-pod${UID.replaceAll('-', '_')}.slice/crio-${CONTAINER}.scope/container`,
    UID,
    CONTAINER,
  ],
  [
    `1:name=systemd:/kubepods.slice/kubepods-pod${UID.replaceAll('-', '_')}.slice/docker-${CONTAINER}.scope`,
    UID,
    CONTAINER,
  ],
  [`0::/machine.slice/libpod-${CONTAINER}.scope/container`, undefined, CONTAINER],
  ['0::/system.slice/vpp.service', undefined, undefined],
])('the cgroup %s gives its pod and container', (cgroups, podUid, containerId) => {
  expect(workloadOf(cgroups)).toEqual({ podUid, containerId });
});

test('only mounts of network and UTS namespaces are taken from a mount table, with their paths unescaped', () => {
  const table = [
    '20 1 0:5 / /run rw - tmpfs tmpfs rw',
    '21 20 0:4 net:[4026532001] /run/netns/my\\040pod rw shared:2 - nsfs nsfs rw',
    '22 20 0:4 uts:[4026532002] /run/utsns/x rw - nsfs nsfs rw',
    '23 20 0:4 ipc:[4026532003] /run/ipcns/x rw - nsfs nsfs rw',
  ];
  expect(parseNamespaceMounts(Buffer.from(table.join('\n')))).toEqual([
    { kind: 'net', inode: 4026532001, path: '/run/netns/my pod' },
    { kind: 'uts', inode: 4026532002, path: '/run/utsns/x' },
  ]);
});
