import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@jest/globals';
import { Channel } from '../../probes/vpp/api/channel.js';
import { dial } from '../../probes/vpp/api/dial.js';
import { register } from '../../probes/vpp/api/handshake.js';
import { encodeMessage } from '../../probes/vpp/codec/encode.js';
import {
  ANY_INDEX,
  bytes,
  type Layout,
  request,
  u32,
  u8,
  type Values,
} from '../../probes/vpp/codec/layout.js';
import { Box } from '../support/box.js';
import { FORWARDING_PLUGINS, forwardingCommands, referenceCommands } from '../support/reference-vpp.js';
import { afterThisTest, scratchDirectory } from '../support/resources.js';
import { pluginDirectory } from '../support/vpp-install.js';
import { eventually } from '../support/wait.js';
import { addAcl } from './contiv-pair.js';
import { type RealVpp, startVpp } from './real-vpp.js';

export const PATIENCE = { slowMs: 60_000, deadMs: 60_000 };
/** With the reference's own, there is one more. */
export const L3_CROSS_CONNECTS = 100;
/** The CLI sessions that read the heap make each measurement this uncertain. */
export const HEAP_NOISE_BYTES = 1200;
/** The most that one command leaks, where commands do. */
export const COMMAND_LEAK_BYTES = 200;
const CHUNK_HEADER_BYTES = 8;

export const hasPlugin = (name: string) => existsSync(join(pluginDirectory(), `${name}_plugin.so`));

/** Each plugin's commands put it to use. The links `bonded`, `xdp` and `uplink` must be up. */
const USES_OF_PLUGINS: Record<string, string[]> = {
  lldp: ['set interface lldp host-uplink'],
  lacp: [
    'create host-interface name bonded',
    'set interface state host-bonded up',
    'create bond mode lacp id 1',
    'bond add BondEthernet1 host-bonded',
  ],
  vrrp: ['vrrp vr add host-uplink vr_id 1 priority 200 192.0.2.254', 'vrrp proto start host-uplink vr_id 1'],
  gtpu: ['create gtpu tunnel src 192.0.2.11 dst 192.0.2.16 teid 1'],
  af_xdp: ['create interface af_xdp host-if xdp'],
  cnat: [
    'cnat translation add proto tcp noclient vip 10.96.0.1 80 default to ->198.18.0.5 8080',
    'set cnat snat-policy addr 192.0.2.1',
    'set cnat snat-policy prefix 10.96.0.0/12',
    'ip punt redirect add rx all via ip4-lookup-in-table 0',
  ],
};

export const commandsLeak = ({ release }: RealVpp) => release < '21.06';

/**
 * Starts VPP's allocation trace, since `show memory` rounds its total to 10 KB. The result measures the bytes of main
 * heap that stay allocated after `act`, less what the measuring itself leaves.
 */
export function traceHeap(vpp: RealVpp) {
  const tracedOnce = () =>
    vpp
      .ctl('show memory main-heap verbose')
      .split(/^(?= *\d+ +\d+ +0x[0-9a-f]+)/m)
      // On a loaded machine, VPP may not yet have freed the session of the previous `vppctl`.
      .filter((trace) => !trace.includes('unix_cli_file_add'))
      .map((trace) => /^ *(\d+) +(\d+) +0x/.exec(trace) ?? [])
      .reduce((sum, [, size = 0, count = 0]) => sum + Number(size) + Number(count) * CHUNK_HEADER_BYTES, 0);
  // On 22.02 such a session's buffers have no name to tell them by, so the lowest of three readings counts.
  const traced = () => Math.min(tracedOnce(), tracedOnce(), tracedOnce());
  vpp.configure('memory-trace on main-heap');
  expect(traced()).toBeGreaterThan(0);
  const [first, second] = [traced(), traced()];
  return async (act: () => Promise<unknown>) => {
    const before = traced();
    await act();
    return traced() - before - (second - first);
  };
}

export function execute(vpp: RealVpp, commands: string[]) {
  const file = join(scratchDirectory(), 'commands');
  writeFileSync(file, `${commands.join('\n')}\n`);
  expect(vpp.ctl(`exec ${file}`)).not.toMatch(/unknown input|error|failed/i);
}

/** In a file, some commands of 22.02 take the lines after them for their own. */
export function executeEach(vpp: RealVpp, commands: string[]) {
  for (const command of commands)
    expect(`${command}: ${vpp.ctl(command)}`).not.toMatch(/: .*(unknown input|error|failed)/i);
}

/** The CLI of 19.08 cannot make an ACL. A rule of zeros there denies all of IPv4. */
async function bindAclByApi(vpp: RealVpp) {
  const socket = await dial(vpp.apiSocket);
  const channel = new Channel(socket, PATIENCE);
  const { clientIndex, offered } = await register(channel);
  const send = (name: string, layout: Layout, values: Values) => {
    const { id } = offered.find(({ nameAndCrc }) => nameAndCrc.slice(0, -9) === name)!;
    const message = encodeMessage(id, request(layout), { ...values, client_index: clientIndex });
    return channel.exchange(name, [message], () => 'done');
  };
  const ruleBytes = 47;
  await send(
    'acl_add_replace',
    { index: u32, tag: bytes(64), count: u32, rules: bytes(ruleBytes) },
    { index: ANY_INDEX, count: 1 },
  );
  await send(
    'acl_interface_add_del',
    { add: u8, input: u8, sw_if_index: u32, acl: u32 },
    { add: 1, input: 1, sw_if_index: 1 },
  );
  socket.destroy();
}

/** A VPP with rows in every table that a seed reads, a memif that is connected, and one that waits. */
export async function startBusyVpp({ workers = 0, usesForwarding = true } = {}) {
  const host = await Box.host('host');
  const volumes = { '/run/memif/shared': 'shared' };
  const [box, peerBox] = [
    await host.container('busy', { volumes }),
    await host.container('peer', { volumes }),
  ];
  for (const name of ['uplink', 'bonded', 'xdp'])
    box.sh(
      `ip link add name ${name} type veth peer name ${name}-far; ip link set dev ${name} up; ip link set dev ${name}-far up`,
    );
  const morePlugins = [...FORWARDING_PLUGINS, ...Object.keys(USES_OF_PLUGINS), 'vhost'];
  const [vpp, peer] = [await startVpp(box, { morePlugins, workers }), await startVpp(peerBox)];
  const memifs = (role: string, ids: number[]) => [
    'create memif socket id 9 filename /run/memif/shared/m.sock',
    ...ids.flatMap((id) => [
      `create interface memif id ${id} socket-id 9 ${role}`,
      `set interface state memif9/${id} up`,
    ]),
  ];
  execute(peer, memifs('master', [0]));
  const loopbacks = Array.from({ length: L3_CROSS_CONNECTS }, (_, index) => 100 + index);
  execute(vpp, [
    ...referenceCommands(vpp.release >= '22.02'),
    ...memifs('slave', [0, 1]),
    ...loopbacks.flatMap((number) => [
      `create loopback interface instance ${number}`,
      `set interface state loop${number} up`,
      `set interface ip address loop${number} 10.3.${number}.1/24`,
      `l3xc add loop${number} via 192.0.2.${number} host-uplink`,
    ]),
    `set ip ${vpp.release < '20.01' ? 'arp' : 'neighbor'} host-uplink 192.0.2.13 02:00:00:00:00:13`,
    'l2fib add 02:00:00:00:00:14 10 vxlan_tunnel0 static',
  ]);
  if (vpp.release >= '22.02')
    executeEach(vpp, [
      ...(usesForwarding ? forwardingCommands(vpp.release) : []),
      'set bridge-domain arp term 10',
      'set bridge-domain arp entry 10 198.18.0.9 02:00:00:00:00:09',
      'set arp proxy table-id 0 start 192.0.2.200 end 192.0.2.210',
      'mpls table add 0',
      'mpls local-label add 100 eos via 192.0.2.13 host-uplink',
      'sr policy add bsid fc01::1 next fc02::1 next fc03::1 encap',
      'create vhost-user socket /run/vpp/vhost.sock server',
      ...Object.entries(USES_OF_PLUGINS).flatMap(([plugin, uses]) => (hasPlugin(plugin) ? uses : [])),
    ]);
  if (vpp.release < '20.01') await bindAclByApi(vpp);
  else if (vpp.release >= '20.09')
    vpp.configure(`set acl-plugin interface host-uplink input acl ${addAcl(vpp, 'busy', 'permit', 'deny')}`);
  await eventually(() => expect(vpp.ctl('show memif memif9/0')).toContain('connected'));
  // Each refusal adds to VPP's log, and so to its heap. A master that is stopped leaves the slave waiting in silence.
  afterThisTest(() => peer.process.kill());
  process.kill(peer.process.pid, 'SIGSTOP');
  return vpp;
}
