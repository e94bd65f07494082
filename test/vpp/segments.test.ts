import { expect, test } from '@jest/globals';
import type { Finding, Path } from '../../graph/index.js';
import { Box, VPPSCOPE } from '../support/box.js';
import { eventually } from '../support/wait.js';
import { hasPlugin } from './busy-vpp.js';
import { type RealVpp, startVpp } from './real-vpp.js';

const SERVER = '192.0.2.254:8082';
const PATIENCE_MS = 60_000;

/** Two VRRP routers and a PC, on a switch that no agent sees. Each router has 10.9.0.1 behind it. */
async function lan() {
  const fabric = await Box.host('fabric');
  fabric.sh(`for name in control lan; do ip link add $name type bridge; ip link set $name up; done
    ip address add 192.0.2.254/24 dev control`);
  await fabric.vppscope('server', '--listen', SERVER, '--no-auth', '--hold-down', '0');
  const [boxes, vpps] = [{} as Record<string, Box>, {} as Record<string, RealVpp>];
  for (const [index, name] of ['r1', 'r2', 'pc'].entries()) {
    const box = (boxes[name] = await Box.host(name));
    for (const link of ['control', 'lan']) {
      fabric.wire(`${name}-${link}`, box, link);
      fabric.sh(`ip link set ${name}-${link} master ${link}`);
    }
    box.sh(`ip address add 192.0.2.${index + 1}/24 dev control`);
    if (name === 'pc') box.sh('ip address add 10.1.0.10/24 dev lan; ip route add 10.9.0.0/24 via 10.1.0.254');
    else {
      box.sh('mount -t tmpfs none /dev/shm');
      vpps[name] = await startVpp(box, { morePlugins: ['vrrp'] });
      vpps[name].configure(
        'create host-interface name lan',
        'set interface state host-lan up',
        `set interface ip address host-lan 10.1.0.${index + 1}/24`,
        'create loopback interface',
        'set interface state loop0 up',
        'set interface ip address loop0 10.9.0.1/32',
        `vrrp vr add host-lan vr_id 1 priority ${200 - 100 * index} 10.1.0.254`,
        'vrrp proto start host-lan vr_id 1',
      );
    }
    await box.vppscope('agent', '--server', `http://${SERVER}`);
  }
  const json = (...args: string[]) =>
    JSON.parse(fabric.run([...VPPSCOPE, ...args, '--server', `http://${SERVER}`, '--json']).stdout);
  return {
    fabric,
    vpps,
    pings: (address: string) => boxes.pc!.run(['ping', '-c3', '-i0.2', '-W1', address]).status === 0,
    path: (address: string): Path => json('path', 'pc', address, '--proto', 'icmp'),
    alarms: () => json('doctor').Findings.map(({ Severity, Code }: Finding) => `${Severity} ${Code}`),
    ports() {
      const { Nodes, Edges } = fabric.graph(SERVER);
      const ports = Edges.filter(({ Metadata }) => Metadata.Type === 'segment').map(({ Child }) =>
        Nodes.find(({ ID }) => ID === Child)!,
      );
      return ports.map(({ Host, Metadata }) => `${Host}/${Metadata.Name}`).sort();
    },
  };
}

const until = (check: () => void) => eventually(check, PATIENCE_MS);

(hasPlugin('vrrp') ? test : test.skip)(
  'a segment, and the verdicts and findings on VRRP across it, agree with a ping',
  async () => {
    const { fabric, vpps, pings, path, alarms, ports } = await lan();
    const stop = (name: string) => vpps[name]!.configure('vrrp proto stop host-lan vr_id 1');
    const master = () =>
      path('10.9.0.1').Forward.Hops.find(({ Note }) => Note?.includes('VRRP master'))?.Name;
    await until(() => expect(pings('10.9.0.1')).toBe(true));
    await until(() => expect(ports()).toEqual(['pc/lan', 'r1/lan', 'r2/lan']));
    await until(() =>
      expect([path('10.9.0.1').Verdict, master(), alarms()]).toEqual(['PASS', 'r1/host-lan', []]),
    );
    expect([pings('10.1.0.254'), path('10.1.0.254').Verdict]).toEqual([false, 'DROP']);

    fabric.sh('ip link set r2-lan nomaster');
    await until(() => expect(alarms()).toEqual(['warning vrrp-two-masters']));
    expect([pings('10.9.0.1'), master()]).toEqual([true, 'r1/host-lan']);
    fabric.sh('ip link set r2-lan master lan');
    await until(() => expect(alarms()).toEqual([]));

    stop('r1');
    await until(() => expect(pings('10.9.0.1')).toBe(true));
    await until(() => expect([path('10.9.0.1').Verdict, master()]).toEqual(['PASS', 'r2/host-lan']));

    stop('r2');
    await until(() => expect(alarms()).toEqual(['error vrrp-no-master']));
    expect([pings('10.9.0.1'), path('10.9.0.1').Verdict]).toEqual([false, 'DROP']);
  },
  300_000,
);
