// The first process of the namespaces that `boxed` makes. All else in them ends with it.
import { agent } from './measures/agent.js';
import { vpp } from './measures/vpp.js';
import { checkoutsWith } from './rig/plan.js';

if (process.pid !== 1) throw new Error('it runs only in namespaces of its own; use npm run bench');
const [name, mode, baseline] = process.argv.slice(2);
if (name === 'vpp') await vpp(mode === 'quick');
else console.log(`results ${JSON.stringify(await agent(mode === 'quick', checkoutsWith(baseline)))}`);
process.exit();
