import type { Duplex } from 'node:stream';
import { Subscription } from 'rxjs';
import type { Facts, Metadata, NodeFact } from '../../graph/model/elements.js';
import { ownership } from '../../graph/model/facts.js';
import { messageOf } from '../../graph/util/errors.js';
import { overlay } from '../../graph/util/json.js';
import { neighbourCollector } from '../collectors/neighbours.js';
import type { AgentRpc } from '../util/agent-rpc.js';
import { SUMMARY_COMMAND } from '../vpp/address-summary.js';
import { AllowList, INTERFACE_EVENT } from '../vpp/api/allow-list.js';
import { Channel, type Timeouts } from '../vpp/api/channel.js';
import { VppClient } from '../vpp/api/client.js';
import { ALREADY_REGISTERED, VppConnectionError, VppRefusalError } from '../vpp/api/errors.js';
import { expectSilence } from '../vpp/api/handshake.js';
import type { LayoutLearner } from '../vpp/api/learning.js';
import { declaredRequests, objectionToCollector, type VppCollector } from '../vpp/collector.js';
import { readCosts } from '../vpp/costs.js';
import type { LiveInterfaceIndex } from '../vpp/interface-index.js';
import { mayBe } from '../vpp/interfaces.js';
import type { ReportBuilder } from '../vpp/report-builder.js';
import { releaseOf } from '../../graph/util/release.js';
import { answerFromVpp } from './answers.js';
import { InterfaceCache } from './interface-cache.js';
import { Refreshes } from './refreshes.js';
import type { VppTarget } from './target.js';
import { WorkQueue, type WorkQueueTiming } from './work-queue.js';

export interface SessionTiming extends Timeouts, WorkQueueTiming {
  /** How long to wait before the handshake, in case the socket is the CLI, which sends a greeting first. */
  readonly silenceMs: number;
}

export interface SessionOptions {
  readonly target: VppTarget;
  readonly collectors: readonly VppCollector[];
  readonly learner: LayoutLearner;
  readonly index: LiveInterfaceIndex;
  readonly timing: SessionTiming;
  readonly signal: AbortSignal;
  readonly rpc?: AgentRpc | undefined;
  onReport(facts: Facts, disabledCollectors: readonly [string, string][]): void;
  /** Receives the interfaces that changed since the last report. A full report follows. */
  onAmendments(nodes: readonly NodeFact[]): void;
  /** Returns true if the next report is needed even if it equals the last one, for example to end an outage. */
  needsReport(): boolean;
  onStall(reason: string): void;
  onVanished(interfaceName: string): void;
}

const ESSENTIAL_REQUESTS = ['control_ping', 'sw_interface_dump'];

async function openClient(channel: Channel, options: SessionOptions): Promise<VppClient> {
  const { target, learner } = options;
  const collectors = options.collectors.filter((collector) => objectionToCollector(collector) === undefined);
  const commands = [SUMMARY_COMMAND, ...collectors.flatMap((collector) => collector.commands ?? [])];
  const allowList = new AllowList(collectors.flatMap(declaredRequests), commands);
  const client = await VppClient.open(
    channel,
    allowList,
    collectors.map((collector) => collector.layouts ?? {}),
  );
  await learner.complete(client, () => target.readApiFiles?.() ?? []);
  const [obstacle] = ESSENTIAL_REQUESTS.flatMap((request) => client.catalog.obstacleTo(request) ?? []);
  if (obstacle !== undefined)
    throw new VppConnectionError('broken', `its interfaces cannot be listed: ${obstacle}`);
  return client;
}

async function readBuild(client: VppClient): Promise<Metadata & { readonly Version: string }> {
  if (!client.can('show_version')) return { Version: 'unknown' };
  const reply = await client.call('show_version');
  return {
    Version: reply.text('version'),
    Program: reply.text('program'),
    BuildDate: reply.text('build_date'),
  };
}

/** Subscribes to interface events. Returns the reason if that is not possible. */
async function subscribe(client: VppClient): Promise<string | undefined> {
  const obstacle =
    client.catalog.obstacleTo('want_interface_events') ?? client.catalog.whyUnusable(INTERFACE_EVENT);
  if (obstacle !== undefined) return obstacle;
  try {
    await client.call('want_interface_events', { enable_disable: 1, pid: process.pid });
    return undefined;
  } catch (error) {
    if (!(error instanceof VppRefusalError)) throw error;
    // In 19.08 a subscription outlives its client, and passes to the next one.
    return error.retval === ALREADY_REGISTERED ? undefined : error.message;
  }
}

/** It is not known that earlier releases survive a request from a client that has gone. */
const FIRST_TO_PING_ON_CLOSE = '22.02';

async function watch(
  channel: Channel,
  queue: WorkQueue,
  options: SessionOptions,
  held: Subscription,
): Promise<never> {
  const { target, collectors, index } = options;
  const client = await openClient(channel, options);
  const build = await readBuild(client);
  if ((releaseOf(build.Version) ?? '') >= FIRST_TO_PING_ON_CLOSE) client.pingOnClose();
  const costs = await readCosts(client, build.Version);
  held.add(
    client.interfaceEvents().subscribe({
      next: ({ swIfIndex, deleted }) => queue.interfaceEvent(swIfIndex, deleted),
      error: (error: unknown) => channel.fail(new VppConnectionError('broken', messageOf(error), error)),
    }),
  );
  const eventFault = await subscribe(client);
  const cache = new InterfaceCache(
    { client, index, hostContext: target.hostContext, costs, version: build.Version },
    collectors,
  );
  const refreshes = new Refreshes(queue);
  held.add(() => refreshes.abandon());
  held.add(
    options.rpc?.add((question) => {
      if (question.owner !== target.id) return undefined;
      // To list the neighbours of one interface may be to list nearly all.
      const reason = question.kind === 'neighbour' ? cache.suspensionOf(neighbourCollector) : undefined;
      if (reason !== undefined) return Promise.resolve({ kind: 'unknown', reason });
      return question.kind === 'refresh' ? refreshes.request() : answerFromVpp(question, client, index);
    }),
  );
  let canPublish = false;
  let published: ReportBuilder | undefined;
  /** The JSON of all but the interfaces in the last report. It is undefined once that report has been amended. */
  let publishedRest: string | undefined;
  const mayHaveTaps = (): boolean => !published || [...published.interfaces.values()].some(mayBe('tap'));

  const publish = (): void => {
    const report = cache.describe(target.id);
    const disabled = cache.disabledCollectors;
    if (eventFault !== undefined)
      disabled.push(['events', `${eventFault}, so changes are found only by polling`]);
    const DisabledCollectors = disabled.length > 0 ? Object.fromEntries(disabled) : undefined;
    const described = { ...report.ofVpp, ...target.details?.() };
    const metadata = {
      ...overlay(described, { Evidence: { Collectors: collectors.map(({ name }) => name) } }),
      Type: 'vpp',
      Name: target.name,
      State: 'UP',
      Socket: target.socketPath,
      ...build,
      DisabledCollectors,
    };
    const isUnchanged = published !== undefined && report.amendmentsTo(published)?.length === 0;
    // A collector may change the objects of these facts in place, so they are compared with a serialised copy.
    const rest = JSON.stringify([metadata, target.ownerId(), report.addedFacts]);
    const isRepeat = isUnchanged && rest === publishedRest;
    [published, publishedRest] = [report, rest];
    if (isRepeat && !options.needsReport()) return;
    refreshes.notePublished();
    const { nodes, edges } = report.facts();
    options.onReport(
      {
        nodes: [{ id: target.id, metadata }, ...nodes],
        edges: [ownership(target.ownerId(), target.id), ...edges],
      },
      disabled,
    );
    if (!isUnchanged) index.replace(report.interfaceFacts);
  };

  const amend = (): void => {
    const nodes = published && cache.describe(target.id).amendmentsTo(published);
    if (!nodes || nodes.length === 0) return;
    publishedRest = undefined;
    refreshes.notePublished();
    options.onAmendments(nodes);
  };

  held.add(
    target.changes?.subscribe((change) => {
      if (change === 'process') channel.close();
      else if (change === 'linux-links' && mayHaveTaps()) queue.linuxLinksChanged();
      // While work is pending, the inodes that were read may already belong to other namespaces.
      else if (change === 'namespaces' && canPublish && !queue.hasPendingWork && !channel.failure) publish();
    }),
  );
  for (;;) {
    const due = await queue.due();
    canPublish = false;
    if (due === 'partial') {
      if ((await cache.partialResync(queue)) && !channel.failure) amend();
      continue;
    }
    refreshes.begin();
    for (const { name } of await cache.resync(queue)) options.onVanished(name);
    if (channel.failure) throw channel.failure;
    canPublish = true;
    publish();
    refreshes.end();
  }
}

/** Watches a VPP through one connection, until that fails or `signal` aborts. */
export async function runSession(socket: Duplex, options: SessionOptions): Promise<never> {
  const { target, timing, signal } = options;
  const [queue, held] = [new WorkQueue(timing), new Subscription()];
  let channel: Channel | undefined;
  const hangUp = (): void => (channel ? channel.close() : void socket.destroy());
  signal.addEventListener('abort', hangUp);
  try {
    signal.throwIfAborted();
    // A socket that is named like the CLI gets a longer wait, because a stalled VPP's CLI is silent too.
    const silenceMs = /\bcli\b[^/]*$/.test(target.socketPath) ? timing.deadMs : timing.silenceMs;
    if (!target.isKnownToBeApi) await expectSilence(socket, silenceMs);
    channel = new Channel(socket, timing);
    channel.stalls.subscribe({
      next: (request) => options.onStall(`no reply to ${request} in ${timing.slowMs / 1000} s`),
      complete: () => queue.close(),
    });
    return await watch(channel, queue, options, held);
  } finally {
    signal.removeEventListener('abort', hangUp);
    held.unsubscribe();
    queue.close();
    hangUp();
  }
}
