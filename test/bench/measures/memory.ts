import assert from 'node:assert/strict';
import { networkOf } from '../../support/network.js';
import type { Plan } from '../rig/plan.js';
import { startServer, until } from '../rig/processes.js';
import { figure, heading } from '../rig/report.js';
import { Fleet, Workload } from '../rig/workload.js';

const megabytes = (bytes: number) => [bytes / 2 ** 20];

/** A server with a heap of this size ends, and so fails the run, if it keeps what it should not. */
function startWithHeap(size: number) {
  return startServer([], { nodeFlags: [`--max-old-space-size=${size}`] });
}

async function editedAcl({ isQuick }: Plan) {
  const [heap, edits] = isQuick ? [128, 200] : [1024, 1500];
  const rulesAt = (edit: number) =>
    Array.from({ length: 2000 }, (_, rule) => ({
      Action: 'permit' as const,
      Source: `10.${rule >> 8}.${rule & 255}.0/24`,
      Destination: rule === 0 ? `172.16.${edit >> 8}.${edit & 255}/32` : '0.0.0.0/0',
    }));
  const build = (edit: number) => (network: ReturnType<typeof networkOf>) =>
    network.fwdA.acl('guard', rulesAt(edit));
  const [server, workload] = [await startWithHeap(heap), new Workload(build(0))];
  const [fleet, place] = [
    new Fleet(server.client, workload),
    workload.places.find(({ id }) => id === 'vpp-fwd-a')!,
  ];
  const watching = server.client.watch('G.V().Has("Type", "acl")').subscribe();
  for (let edit = 1; edit <= edits; edit++) {
    fleet.change(place, 1, { ACL: { Index: 7, RuleCount: 2000, Rules: rulesAt(edit) } });
    await server.unlessEnded(fleet.acknowledged());
  }
  figure(`heap of ${heap} MB after ${edits} edits of a large ACL`, megabytes(await server.heapBytes()), 'MB');
  watching.unsubscribe();
  fleet.close();
  await server.stop();
}

async function costlySubscriptions(plan: Plan) {
  const [heap, asked] = plan.isQuick ? [128, 200] : [1024, 100];
  const [server, workload] = [await startWithHeap(heap), plan.workload(plan.isQuick ? 'large' : 'small')];
  const fleet = new Fleet(server.client, workload);
  await fleet.acknowledged();
  const before = await server.heapBytes();
  const outcomes = new Map<number, string>();
  const watches = Array.from({ length: asked }, (_, t) => {
    const watching = server.client
      .watch('G.V().Where(Peers("Tag", $t))', { params: { t } })
      .subscribe((event) => {
        if (!outcomes.has(t)) outcomes.set(t, event.Type);
        if (event.Type === 'Disconnected') watching.unsubscribe();
      });
    return watching;
  });
  await server.unlessEnded(until('every subscription to be answered', () => outcomes.size === asked));
  const admitted = [...outcomes.values()].filter((type) => type === 'Snapshot').length;
  assert.ok(admitted > 0, 'no subscription was admitted');
  const after = await server.heapBytes();
  figure(`of ${asked} that walk from every node, admitted`, [admitted], 'subscriptions');
  figure(`which take, of a heap of ${heap} MB`, megabytes(after - before), 'MB');
  for (const watching of watches) watching.unsubscribe();
  fleet.close();
  await server.stop();
}

export async function memory(plan: Plan) {
  heading('Limits in bytes');
  await editedAcl(plan);
  await costlySubscriptions(plan);
}
