// The simulator as a process that looks like VPP from outside: node vpp-stand-in.mjs -c CONFIG SOCKET INTERFACES_JSON

import { rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { SimulatedVpp } from 'vppscope/simulator';

const [socketPath, interfaces] = process.argv.slice(4);
const vpp = new SimulatedVpp({ socketPath });
for (const [name, device] of Object.entries(JSON.parse(interfaces)))
  vpp.state.add(name, device, { carrier: true });
rmSync(`${socketPath}.console`, { force: true });
createServer(() => console.log('the CLI was disturbed')).listen(`${socketPath}.console`);
await vpp.start();
writeFileSync('/proc/self/comm', 'vpp_main');
