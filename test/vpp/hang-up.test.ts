import { readdirSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { Box, VPPSCOPE } from '../support/box.js';
import { eventually } from '../support/wait.js';
import { startVpp } from './real-vpp.js';

test('VPP closes the connection of a scan that has ended, though its errno says that a read would block', async () => {
  const host = await Box.host('host');
  const vpp = await startVpp(host);
  // Each traced allocation leaves EAGAIN behind, where VPP is built with libunwind.
  vpp.configure('memory-trace on main-heap');
  const descriptors = () => readdirSync(`/proc/${vpp.process.pid}/fd`).length;
  const scan = () => expect(host.run([...VPPSCOPE, 'snapshot']).stdout).toContain('local0');
  const before = descriptors();
  for (let scans = 0; scans < 5; scans++) scan();
  await eventually(() => expect(descriptors()).toBeLessThanOrEqual(before));
}, 120_000);
