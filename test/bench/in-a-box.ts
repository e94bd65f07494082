// The first process of the namespaces that `boxed` makes. All else in them ends with it.
import { agent } from './measures/agent.js';
import { vpp } from './measures/vpp.js';

if (process.pid !== 1) throw new Error('it runs only in namespaces of its own; use npm run bench');
const measure = process.argv[2] === 'vpp' ? vpp : agent;
await measure(process.argv.includes('--quick'));
process.exit();
