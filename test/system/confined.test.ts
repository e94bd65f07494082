import { expect, test } from '@jest/globals';
import { Box, CHECKOUT, VPPSCOPE } from '../support/box.js';
import { eventually } from '../support/wait.js';

const landlock = (denied: string) => ['python3', `${CHECKOUT}test/system/landlock.py`, denied];
const WITHOUT_PTRACE = ['setpriv', '--bounding-set=-sys_ptrace', '--regid=65534', '--clear-groups'];
const BY_MODULE = 'a security module, seccomp profile or user namespace denies it';

async function startAgent(host: Box, confinement: string[]) {
  await host.vppscope('server');
  await host.start([...confinement, ...VPPSCOPE, 'agent']);
  const report = () => host.graph().Nodes.find(({ Metadata }) => Metadata.Type === 'host')!.Metadata.Agent;
  return (expected: Record<string, unknown>) =>
    eventually(() => expect(report()).toEqual({ Version: expect.any(String), ...expected }));
}

function startStandIn(box: Box) {
  box.sh('touch /dev/shm/vpp.conf');
  const script = `${CHECKOUT}test/system/vpp-stand-in.mjs`;
  return box.start(
    [process.execPath, script, '-c', '/dev/shm/vpp.conf', '/run/vpp/api.sock', '{}'],
    /^vpp_main/,
  );
}

test('an agent that a security module keeps out of other processes says so, and is blind while a VPP runs', async () => {
  const host = await Box.host('node1');
  const reports = await startAgent(host, landlock('ptrace'));
  const MissingPrivileges = [
    expect.stringMatching(`^missing access to processes in /proc: .*${BY_MODULE}; run`),
  ];
  await reports({ MissingPrivileges, Problems: [] });

  const vpp = await startStandIn(await host.container('cnf'));
  const Blind = `the agent cannot inspect a process that is named like VPP, because ${BY_MODULE}`;
  await reports({ MissingPrivileges, Blind, Problems: [expect.stringMatching(`^${Blind}; run the agent`)] });

  await vpp.kill();
  await reports({ MissingPrivileges, Problems: [] });
});

test('an agent that may read nothing in /proc is blind, and blames no capability', async () => {
  const reports = await startAgent(await Box.host('node1'), landlock('proc'));
  const Blind = `the agent cannot read /proc, because ${BY_MODULE}`;
  const Problems = expect.arrayContaining([expect.stringMatching(`^${Blind}; run the agent`)]);
  await reports({ MissingPrivileges: [], Blind, Problems });
});

test.each([
  [
    'noaccess',
    WITHOUT_PTRACE,
    'the agent cannot tell whether some processes are VPPs, because it lacks CAP_SYS_PTRACE',
  ],
  [
    'invisible',
    WITHOUT_PTRACE,
    '/proc is mounted with hidepid and hides processes from the agent, because it lacks CAP_SYS_PTRACE',
  ],
  [
    'ptraceable',
    landlock('ptrace'),
    `/proc is mounted with hidepid and hides processes from the agent, because ${BY_MODULE}`,
  ],
])('an agent from which hidepid=%s hides processes is blind', async (mode, confinement, Blind) => {
  const host = await Box.host('node1');
  host.sh(`mount -o remount,hidepid=${mode} /proc`);
  const reports = await startAgent(host, confinement);
  await reports({
    MissingPrivileges: expect.any(Array),
    Blind,
    Problems: [expect.stringMatching(`^${Blind}; run`)],
  });
});

test('an agent that may see past hidepid reports nothing', async () => {
  const host = await Box.host('node1');
  host.sh('mount -o remount,hidepid=invisible /proc');
  const up = await host.vppscope('up');
  await startStandIn(await host.container('cnf'));
  await eventually(() => expect(host.graph().Nodes.map(({ Metadata }) => Metadata.Type)).toContain('vpp'));
  expect(up.warnings()).toEqual([]);
});
