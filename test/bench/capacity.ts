// What one server with --data needs for a cluster of 100 hosts, with so many pods on each.
import { cluster } from '../support/large-network.js';
import { recoveryOf } from './measures/recovery.js';
import { MAIN } from './rig/processes.js';
import { Workload } from './rig/workload.js';

for (const podsEach of process.argv.length > 2 ? process.argv.slice(2).map(Number) : [34, 84, 168, 334])
  await recoveryOf(new Workload(cluster(100, podsEach)), { name: 'ours', main: MAIN });
