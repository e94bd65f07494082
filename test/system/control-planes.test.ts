import { expect, test } from '@jest/globals';
import { Box, CHECKOUT, VPPSCOPE } from '../support/box.js';
import { described } from '../support/graphs.js';
import { eventually } from '../support/wait.js';

const SOCKET = '/run/vpp/api.sock';
const LOGIN = 'VPPSCOPE_CONTROL_PLANE_LOGIN=me:pw';

async function withVpp(host: Box, name: string) {
  const box = await host.container(name);
  box.sh(`echo 'socksvr { socket-name ${SOCKET} }' > /dev/shm/vpp.conf`);
  const script = `${CHECKOUT}test/system/vpp-stand-in.mjs`;
  await box.start([process.execPath, script, '-c', '/dev/shm/vpp.conf', SOCKET, '{}'], /^vpp_main/);
  return box;
}

function listening(box: Box, name: string, port: number) {
  const script = `${CHECKOUT}test/system/ligato-stand-in.mjs`;
  return box.start(
    ['env', 'MICROSERVICE_LABEL=blue', process.execPath, script, name, `${port}`],
    new RegExp(`^${name}`),
  );
}

test('an agent is found on its own port beside a VPP, gets no login, and no port is tried on a guess', async () => {
  const host = await Box.host('node1');
  const [cnf, plain, lone] = [
    await withVpp(host, 'cnf'),
    await withVpp(host, 'plain'),
    await host.container('lone'),
  ];
  const bystanders = [
    await listening(cnf, 'web', 9191),
    await listening(plain, 'web', 9191),
    await listening(lone, 'vpp-agent', 9191),
  ];
  await host.start(['env', LOGIN, ...VPPSCOPE, 'up']);
  const agent = await listening(cnf, 'vpp-agent', 7777);
  const shows = (metadata: Record<string, unknown>) =>
    eventually(() => expect(described(host.graph(), 'cnf:ligato')).toMatchObject(metadata));
  await shows({ Ligato: { Endpoint: 'http://127.0.0.1:7777', Label: 'blue' } });
  expect(host.run([...VPPSCOPE, 'explain', '/vnf-agent/vpp1/config/vpp/v2/interfaces/red']).stdout).toContain(
    'the agent watches /vnf-agent/blue/',
  );
  expect(agent.output()).not.toContain('Basic');
  await agent.kill();
  await shows({ Stale: true });
  await listening(cnf, 'vpp-agent', 7778);
  await shows({ Ligato: { Endpoint: 'http://127.0.0.1:7778' } });
  expect(bystanders.map((each) => each.output())).toEqual(['', '', '']);
  await cnf.stop();
  await eventually(() => expect(JSON.stringify(host.graph())).not.toContain('"intent"'));
});

test('a sidecar reads the agent that it is given, with the login', async () => {
  const cnf = await withVpp(await Box.host('node1'), 'cnf');
  const agent = await listening(cnf, 'custom', 9191);
  await cnf.vppscope('server', '--hold-down', '0');
  await cnf.start(['env', LOGIN, ...VPPSCOPE, 'seed', '--socket', SOCKET, '--ligato', '127.0.0.1:9191']);
  await eventually(() =>
    expect(cnf.run([...VPPSCOPE, 'explain', 'red']).stdout).toContain('VPP lacks an interface tagged red'),
  );
  expect(agent.output()).not.toContain('anonymous');
});
