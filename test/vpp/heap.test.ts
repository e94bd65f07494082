import { expect, test } from '@jest/globals';
import { PRETEND_HOST } from '../support/reference-vpp.js';
import { QUICK, watch } from '../support/seeds.js';
import { eventually } from '../support/wait.js';
import {
  COMMAND_LEAK_BYTES,
  commandsLeak,
  execute,
  HEAP_NOISE_BYTES,
  L3_CROSS_CONNECTS,
  startBusyVpp,
  traceHeap,
} from './busy-vpp.js';

const POLLS = 200;
/** In these, VPP's vectors grow to their working size, and the seed stops following up on the first resync. */
const SETTLING_POLLS = 60;

async function watchedBusyVpp() {
  const vpp = await startBusyVpp();
  const hostContext = { ...PRETEND_HOST, sharedMemory: () => 'memory' };
  const seen = watch({ vpp: vpp.apiSocket }, { timing: { ...QUICK, pollMs: 1 }, hostContext });
  const polls = async (count: number) => {
    for (let done = 0; done < count; done += 20) await seen.looks(20);
  };
  const nameOf = (id: string) => seen.graph.node(id)!.Metadata.Name;
  const l3CrossConnects = () =>
    seen.graph
      .snapshot()
      .Edges.filter(({ Metadata }) => Metadata.Type === 'l3')
      .map(({ Parent, Child }) => `${nameOf(Parent)} ${nameOf(Child)}`);
  await eventually(() => expect(l3CrossConnects()).toHaveLength(L3_CROSS_CONNECTS + 1));
  return { vpp, seen, polls, l3CrossConnects };
}

test("VPP's heap stays flat under an idle seed whose collectors are all busy", async () => {
  const { vpp, seen, polls } = await watchedBusyVpp();
  const leakOf = traceHeap(vpp);
  await polls(SETTLING_POLLS);
  expect(seen.metadata('h:vpp')!.DisabledCollectors).toBeUndefined();
  // The one cost that the manual states is that of `show l3xc` in every 16th poll, where commands leak.
  const stated = commandsLeak(vpp) ? Math.ceil(POLLS / 16) * COMMAND_LEAK_BYTES : 0;
  expect(await leakOf(() => polls(POLLS))).toBeLessThanOrEqual(stated + HEAP_NOISE_BYTES);
  expect(seen.logger.warnings).toEqual([]);
}, 300_000);

test('L3 cross-connects show as they are made, changed and deleted, and go with their interfaces', async () => {
  const { vpp, seen, l3CrossConnects } = await watchedBusyVpp();
  const shows = (...pairs: string[]) =>
    eventually(() =>
      expect(
        l3CrossConnects()
          .filter((pair) => !pair.endsWith('host-uplink'))
          .sort(),
      ).toEqual(pairs),
    );
  execute(vpp, [
    'l3xc add loop100 via 10.3.101.2 loop101 via 10.3.102.2 loop102',
    'l3xc add loop101 via ipip0',
    'l3xc add loop102 ip6 via 2001:db8::9 gre0',
    'l3xc add loop103 via loop104',
    'l3xc add loop105 via 10.7.0.1',
    'l3xc del gre0 via 10.9.0.1 ipip0',
  ]);
  await shows('loop100 loop101', 'loop100 loop102', 'loop101 ipip0', 'loop102 gre0', 'loop103 loop104');
  execute(vpp, ['delete loopback interface intfc loop102', 'delete loopback interface intfc loop104']);
  await shows('loop100 loop101', 'loop101 ipip0');
  expect(seen.logger.warnings).toEqual([]);
}, 300_000);
