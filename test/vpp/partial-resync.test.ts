import { expect, test } from '@jest/globals';
import { AllowList } from '../../probes/vpp/api/allow-list.js';
import { Channel } from '../../probes/vpp/api/channel.js';
import { VppClient } from '../../probes/vpp/api/client.js';
import { dial } from '../../probes/vpp/api/dial.js';
import { Box } from '../support/box.js';
import { afterThisTest } from '../support/resources.js';
import { NO_POLLS, ONLY_PARTIAL_RESYNCS, simulatedVpp, watch } from '../support/seeds.js';
import { eventually } from '../support/wait.js';
import { startVpp } from './real-vpp.js';

async function indexesListed(socketPath: string, asked: readonly number[]) {
  const socket = await dial(socketPath);
  afterThisTest(() => socket.destroy());
  const client = await VppClient.open(
    new Channel(socket, { slowMs: 60_000, deadMs: 60_000 }),
    new AllowList(),
  );
  const lists: number[][] = [];
  for (const sw_if_index of asked)
    lists.push(
      (await client.dump('sw_interface_dump', { sw_if_index })).map((row) => row.number('sw_if_index')),
    );
  return lists;
}

test('asked for one index, this VPP lists what the simulator does', async () => {
  const real = await startVpp(await (await Box.host('host')).container('vpp'));
  if (real.release < '22.02') return;
  real.configure(
    'create loopback interface',
    'create loopback interface',
    'delete loopback interface intfc loop0',
  );
  const { vpp } = await simulatedVpp();
  for (const name of ['loop0', 'loop1']) vpp.state.add(name, { kind: 'loopback' });
  vpp.state.remove('loop0');
  for (const socket of [real.apiSocket, vpp.socketPath])
    expect(await indexesListed(socket, [0, 1, 2, 9999])).toEqual([[0, 2], [], [2], []]);
});

test('a link with a sub-interface, and a memif whose peer leaves, show as down in a partial resync', async () => {
  const host = await Box.host('host');
  const volumes = { '/run/memif': 'memif' };
  const real = await startVpp(await host.container('vpp', { volumes }));
  const peer = await startVpp(await host.container('peer', { volumes }));
  for (const [vpp, role] of [
    [real, 'master'],
    [peer, 'slave'],
  ] as const)
    vpp.configure(
      'create memif socket id 1 filename /run/memif/memif.sock',
      `create interface memif id 0 socket-id 1 ${role}`,
      'set interface state memif1/0 up',
    );
  real.configure(
    'create loopback interface',
    'create sub-interfaces loop0 7',
    'set interface state loop0 up',
    'set interface state loop0.7 up',
  );
  await eventually(() => expect(real.ctl('show memif')).toMatch(/flags.* connected/));
  const timing = real.release < '22.02' ? NO_POLLS : ONLY_PARTIAL_RESYNCS;

  const first = watch({ vpp: real.apiSocket }, { timing });
  await first.shows('vpp:loop0.7', { State: 'UP' });
  real.configure('set interface state loop0 down');
  await first.shows('vpp:loop0', { State: 'DOWN', AdminState: 'DOWN' });

  const second = watch({ vpp: real.apiSocket }, { timing });
  await second.shows('vpp:memif1/0', { State: 'UP' });
  expect(first.metadata('vpp:loop0.7')).toEqual(second.metadata('vpp:loop0.7'));
  peer.configure('delete interface memif memif1/0');
  await second.shows('vpp:memif1/0', { State: 'DOWN', AdminState: 'UP', VPP: { LinkUpDown: false } });
});
