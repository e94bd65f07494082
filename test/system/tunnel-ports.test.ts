import { expect, test } from '@jest/globals';
import { Box, CHECKOUT, VPPSCOPE } from '../support/box.js';
import { described } from '../support/graphs.js';

// A kernel's VXLAN sets its socket up as its WireGuard does, and more kernels have it.
test("the ports of the kernel's tunnels are listed, and a program's are not", async () => {
  const host = await Box.host('host');
  host.sh('ip link add vx0 type vxlan id 3 dstport 4790; ip link set vx0 up');
  const script = `
    import { createSocket } from 'node:dgram';
    import { tunnelPorts } from '${CHECKOUT}dist/probes/linux/socket-diag.js';
    const socket = createSocket('udp4').bind(51820, () => socket.close(console.log(JSON.stringify(tunnelPorts()))));`;
  expect(host.run([process.execPath, '--input-type=module', '-e', script]).stdout).toBe('[4790]\n');
});

test('a VXLAN link in external mode has no destination, and gives no finding', async () => {
  const host = await Box.host('host');
  host.sh('ip link add vx0 type vxlan external remote 10.0.0.2 dstport 4789; ip link set vx0 up');
  const json = (...args: string[]) => JSON.parse(host.run([...VPPSCOPE, ...args, '--json']).stdout);
  expect(described(json('snapshot'), 'host:vx0')!.Tunnel).toEqual({
    VNI: 0,
    SourcePort: 4789,
    DestinationPort: 4789,
  });
  expect(json('doctor', '--local').Findings).toEqual([]);
});
