import { expect, test } from '@jest/globals';
import { Box, CHECKOUT, VPPSCOPE } from '../support/box.js';
import { described, idsIn, linkLabels } from '../support/graphs.js';
import { afterThisTest } from '../support/resources.js';
import { eventually } from '../support/wait.js';

function startStandIn(box: Box, interfaces: object, socket = '/var/run/vpp/odd.sock') {
  box.sh(`echo 'socksvr { socket-name ${socket} }' > /dev/shm/vpp.conf`);
  const script = `${CHECKOUT}test/system/vpp-stand-in.mjs`;
  return box.start(
    [process.execPath, script, '-c', '/dev/shm/vpp.conf', socket, JSON.stringify(interfaces)],
    /^vpp_main/,
  );
}

const memif = (socket: string, master: boolean) => ({ m: { kind: 'memif', socket, id: 0, master } });

async function watchedHost() {
  const host = await Box.host('node1');
  const up = await host.vppscope('up');
  const shows = (label: string, metadata: Record<string, unknown>) =>
    eventually(() => expect(described(host.graph(), label)).toMatchObject(metadata));
  return { host, up, shows };
}

test('VPPs that start later are found in their containers, and memifs are linked by file and not by path', async () => {
  const { host, up, shows } = await watchedHost();
  // A real master is up only once its socket's folder exists. Without it the stand-in has only its path to match by.
  host.sh('mkdir /run/volumes/shared');
  const started = [
    await startStandIn(await host.container('fwd', { hostNetwork: true }), {
      ...memif('/var/run/volumes/shared/m.sock', true),
      p: { kind: 'af_packet', hostIfName: 'lo' },
    }),
    await startStandIn(
      await host.container('cnf', { volumes: { '/run/memif/x': 'shared' } }),
      memif('/run/memif/x/m.sock', false),
    ),
    await startStandIn(
      await host.container('stray', { volumes: { '/run/memif/shared': 'other' } }),
      memif('/run/memif/shared/m.sock', false),
    ),
  ];
  for (const name of ['fwd', 'cnf', 'stray']) await shows(`${name}:m`, { State: 'UP' });
  await shows('node1:fwd', { Type: 'vpp', Socket: '/var/run/vpp/odd.sock' });
  await shows('cnf:cnf', { Type: 'vpp' });
  expect(linkLabels(host.graph())).toEqual(['af_packet fwd:p node1:lo', 'memif cnf:m fwd:m']);
  expect([...started.map((each) => each.output()), up.warnings().length > 0]).toEqual(['', '', '', false]);
});

test('a VPP that dies is DOWN while its container lives, returns under its IDs, and goes with the container', async () => {
  const { host, shows } = await watchedHost();
  const container = await host.container('cnf');
  const first = await startStandIn(container, memif('/run/memif/m.sock', true));
  await shows('cnf:m', { State: 'UP' });
  const ids = idsIn(host.graph());
  await first.kill();
  await shows('cnf:cnf', { State: 'DOWN', Stale: true });
  await startStandIn(container, memif('/run/memif/m.sock', true));
  await shows('cnf:m', { State: 'UP' });
  expect(idsIn(host.graph())).toEqual(ids);
  await container.stop();
  await eventually(() =>
    expect(
      host
        .graph()
        .Nodes.map(({ Metadata }) => Metadata.Name)
        .sort(),
    ).toEqual(['lo', 'node1']),
  );
});

test('a VPP that a sidecar also watches, under another name and path, appears once', async () => {
  const { host, shows } = await watchedHost();
  const vpp = await host.container('fwd', { hostNetwork: true, volumes: { '/run/vpp': 'api' } });
  await startStandIn(vpp, memif('/run/memif/m.sock', true));
  await shows('fwd:m', { State: 'UP' });
  const ids = idsIn(host.graph());
  const sidecar = await host.container('sidecar', {
    hostNetwork: true,
    volumes: { '/run/memif/api': 'api' },
  });
  await sidecar.vppscope('seed', '--socket', '/run/memif/api/odd.sock', '--host', 'node1');
  expect(idsIn(host.graph())).toEqual(ids);
});

test('a VPP whose socket file another has taken over is reported, and the other is not shown twice', async () => {
  const host = await Box.host('node1');
  for (const name of ['first', 'second'])
    await startStandIn(await host.container(name, { volumes: { '/run/vpp': 'api' } }), {});
  const { stdout, stderr } = host.run([...VPPSCOPE, 'snapshot']);
  expect(stderr).toBe(
    'warning: cannot watch VPP first at /var/run/vpp/odd.sock: another process has taken over its socket file\n',
  );
  expect(stdout.match(/vpp \w+/g)).toEqual(['vpp second']);
});

test('snapshot leaves out a VPP that is silent for --timeout, and says so', async () => {
  const host = await Box.host('node1');
  const frozen = await startStandIn(await host.container('frozen'), {});
  afterThisTest(() => frozen.kill());
  process.kill(frozen.pid, 'SIGSTOP');
  const { stdout, stderr } = host.run([...VPPSCOPE, 'snapshot', '--timeout', '200ms']);
  expect(stderr).toBe(
    'warning: cannot watch VPP frozen at /var/run/vpp/odd.sock: no reply to the handshake in 0.2 s\n',
  );
  expect(stdout).toContain('1 namespace, 0 VPPs');
});
