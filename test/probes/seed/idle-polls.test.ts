import { expect, test } from '@jest/globals';
import { Subject } from 'rxjs';
import type { VppCollector } from '../../../probes/index.js';
import { configureReference, PRETEND_HOST } from '../../support/reference-vpp.js';
import { NO_POLLS, simulatedVpp, watch } from '../../support/seeds.js';
import { eventually } from '../../support/wait.js';

test('polls that find no change publish nothing, and the next change is still published', async () => {
  const { vpp } = await simulatedVpp();
  configureReference(vpp);
  vpp.state.add('quiet', { kind: 'loopback' });
  const seen = watch({ vpp: vpp.socketPath });
  await seen.looks(20);
  const published = seen.pictures().length;
  await seen.looks(20);
  expect(seen.pictures()).toHaveLength(published);
  vpp.state.set('quiet', { tag: 'new' });
  await seen.shows('vpp:quiet', { Tag: 'new' });
});

test('a change that a collector makes in place, in a node that it added, is published', async () => {
  const { vpp } = await simulatedVpp();
  const widget = { Type: 'widget', Name: 'w', Sizes: [1] };
  const collector: VppCollector = {
    name: 'widgets',
    requests: [],
    start: () => ({ read: () => Promise.resolve(), describe: (report) => void report.addNode('w', widget) }),
  };
  const seen = watch({ vpp: vpp.socketPath }, { collectors: [collector] });
  await seen.looks(3);
  widget.Sizes.push(2);
  await seen.shows('vpp:w', { Sizes: [1, 2] });
});

test("a change to the VPP's own node is published, though no interface has changed", async () => {
  const { vpp } = await simulatedVpp();
  let PID = 1;
  const seen = watch({ vpp: vpp.socketPath }, { target: { details: () => ({ PID }) } });
  await seen.looks(3);
  PID = 2;
  await seen.shows('h:vpp', { PID: 2 });
});

test("a change of the VPP's owner is published, though nothing else has changed", async () => {
  const { vpp } = await simulatedVpp();
  let owner = 'old-owner';
  const seen = watch({ vpp: vpp.socketPath }, { target: { ownerId: () => owner } });
  await seen.looks(3);
  const published = seen.pictures().length;
  owner = 'new-owner';
  await eventually(() => expect(seen.pictures().length).toBeGreaterThan(published));
});

test("a tap's withdrawn evidence is restored by a report that equals the last one", async () => {
  const { vpp } = await simulatedVpp();
  vpp.state.add('tap1', { kind: 'tap', id: 1, hostIfName: 'nsm0' });
  const changes = new Subject<'linux-links'>();
  let name = 'nsm0';
  const hostContext = { ...PRETEND_HOST, heldLink: () => ({ name, netns: 1 }) };
  const seen = watch({ vpp: vpp.socketPath }, { timing: NO_POLLS, hostContext, target: { changes } });
  await seen.shows('vpp:tap1', { Evidence: { LinkName: 'nsm0' } });
  name = 'data0';
  changes.next('linux-links');
  expect(seen.metadata('vpp:tap1')).toMatchObject({ Evidence: { Withdrawn: true } });
  name = 'nsm0';
  await seen.shows('vpp:tap1', { Evidence: { LinkName: 'nsm0' } });
});

test('a command that VPP starts to refuse is reported, and its error text is not taken for output', async () => {
  const { vpp } = await simulatedVpp();
  const seen = watch({ vpp: vpp.socketPath });
  await seen.looks(3);
  vpp.intercept = ({ request, socket, frames }) => {
    if (request.message !== 'cli_inband') return false;
    socket.write(frames([{ retval: -1, reply: 'unknown input' }]));
    return true;
  };
  await seen.shows('h:vpp', {
    DisabledCollectors: { 'address-changes': expect.stringContaining('VPP refused') },
  });
});
