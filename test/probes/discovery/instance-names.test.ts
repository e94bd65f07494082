import { expect, test } from '@jest/globals';
import { nodesCalled } from '../../../graph/traversal/name-resolution.js';
import { Traversal } from '../../../graph/traversal/traversal.js';
import type { ApiSocket } from '../../../probes/discovery/startup-config.js';
import { VppRegistry } from '../../../probes/discovery/vpp-registry.js';
import type { HostProcess } from '../../../probes/index.js';
import { Diagnosed, Place } from '../../support/network.js';
import { HOST, hostProcess, inventoryOf } from '../host/inventories.js';

type Given = Partial<ApiSocket & HostProcess>;

function registered(...all: Given[]) {
  const found = all.map(({ path = '/run/vpp/api.sock', prefix, ...traits }, index) => ({
    process: hostProcess(10 + index, { command: 'vpp_main', ...traits }),
    socket: { path, prefix, isCertain: true },
  }));
  const inventory = inventoryOf(
    found.map(({ process }) => process),
    { '/run/netns/red': 2 },
  );
  return new VppRegistry(HOST).update(found, inventory);
}

test.each<[string, Given[], (string | undefined)[]]>([
  ['a lone VPP', [{ prefix: 'vpp1' }], [undefined]],
  ['prefixes', [{ prefix: 'vpp1' }, { prefix: 'vpp2' }], ['vpp1', 'vpp2']],
  ['one prefix', [{}, { prefix: 'vpp2', path: '/run/vpp2/api.sock' }], ['default', 'vpp2']],
  ['named namespaces', [{}, { net: 2 }], ['default', 'red']],
  ['socket names', [{ path: '/run/vpp/a.sock' }, { path: '/run/vpp/b.sock' }], ['a', 'b']],
  ['socket directories', [{ path: '/run/a/api.sock' }, { path: '/run/b/api.sock' }], ['a', 'b']],
  ['nothing else', [{}, {}], ['pid10', 'pid11']],
  ['host names of their own', [{}, { hostname: 'other', uts: 2 }], [undefined, undefined]],
  ['pods', [{ podUid: 'a' }, { podUid: 'b' }], [undefined, undefined]],
])('the instance names for %s', (_name, all, names) => {
  expect(registered(...all).map(({ instance }) => instance)).toEqual(names);
});

test('a second VPP does not change the ID of the first', () => {
  expect(registered({ prefix: 'vpp1' }, { prefix: 'vpp2', path: '/run/b.sock' })[0]!.id).toBe(
    registered({})[0]!.id,
  );
});

test('an instance is in its labels, and names its VPP', () => {
  const { graph } = new Diagnosed((net) => {
    for (const Instance of ['vpp1', 'vpp2'])
      new Place(net, 'a', Instance, { Type: 'vpp', Name: 'a', Instance }, net.a).link('loop0', 'loopback');
  });
  const traversal = new Traversal(graph);
  const called = (name: string) => nodesCalled(name, traversal).map((node) => traversal.label(node));
  for (const name of ['vpp2/loop0', 'a/vpp2/loop0']) expect(called(name)).toEqual(['a/vpp2/loop0']);
  expect(nodesCalled('a/vpp1', traversal).map((node) => traversal.title(node))).toEqual(['a/vpp1']);
});
