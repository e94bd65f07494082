import type { Observable, Subscription } from 'rxjs';
import { OutageLog } from '../../client/publishing/outage-log.js';
import { hostIdOf } from '../../client/transport/endpoint.js';
import {
  type Loss,
  ReconnectingSocket,
  type ReconnectTiming,
} from '../../client/transport/reconnecting-socket.js';
import type { Commit } from '../../graph/model/commit.js';
import type { GraphNode } from '../../graph/model/elements.js';
import type { PublisherIdentity } from '../../graph/model/journal.js';
import { NetChanges } from '../../graph/query/live/net-changes.js';
import { everyChange } from '../../graph/query/live/result.js';
import { type SkydiveEvent, skydiveEvents } from '../../graph/skydive/events.js';
import { GRAPH_NAMESPACE } from '../../graph/skydive/input.js';
import type { GraphReader } from '../../graph/store/store.js';
import type { Logger } from '../../graph/util/logger.js';
import { encodeEnvelope } from '../../graph/wire/envelope.js';
import { PUBLISHER_PATH } from '../../graph/wire/messages.js';

export interface Analyzer {
  readonly analyzer: string;
  readonly login?: { readonly username: string; readonly password: string } | undefined;
}

export interface SkydiveUplinkOptions extends Analyzer {
  readonly identity: PublisherIdentity;
  readonly logger: Logger;
  readonly timing?: Partial<ReconnectTiming & { readonly reminderMs: number }> | undefined;
}

const REMINDER_MS = 5000;

const REFUSALS = new Map([
  [401, 'it needs a login, or rejected it; set SKYDIVE_USERNAME and SKYDIVE_PASSWORD'],
  [403, `this user may not use ${PUBLISHER_PATH}`],
  [
    409,
    'it still holds a connection with this name; wait, or give this one its own --host, --site or --name',
  ],
]);

/** Keeps a copy of a graph in a Skydive analyzer, which deletes it when the connection ends. */
export class SkydiveUplink {
  readonly #graph: GraphReader;
  readonly #origin: string;
  readonly #socket: ReconnectingSocket;
  readonly #log: OutageLog;
  readonly #following: Subscription;
  readonly #keepAliveTimer: NodeJS.Timeout;
  /** The session exists while the socket is connected. Changes that arrive during a write are merged in `unsent`. */
  #session: { unsent: NetChanges; isWriting: boolean } | undefined;

  constructor(live: { graph: GraphReader; commits: Observable<Commit> }, options: SkydiveUplinkOptions) {
    const { analyzer, login, identity, logger, timing } = options;
    const [clientType, hostId] = [`vppscope-${identity.kind}`, hostIdOf(identity)];
    const headers = {
      'X-Client-Type': clientType,
      'X-Host-ID': hostId,
      'X-Client-Protocol': 'json',
      'X-Websocket-Namespace': GRAPH_NAMESPACE,
      'X-Persistence-Policy': 'DeleteOnDisconnect',
      ...(login && {
        Authorization: `Basic ${Buffer.from(`${login.username}:${login.password}`).toString('base64')}`,
      }),
    };
    this.#graph = live.graph;
    this.#origin = `${clientType}.${hostId}`;
    this.#log = new OutageLog(logger, `Skydive at ${analyzer}`);
    this.#following = live.commits.subscribe((commit) => {
      this.#session?.unsent.add(commit);
      this.#flush();
    });
    this.#keepAliveTimer = setInterval(() => this.#keepAlive(), timing?.reminderMs ?? REMINDER_MS);
    this.#socket = new ReconnectingSocket(
      { server: analyzer, path: PUBLISHER_PATH, headers, pingsCountAsActivity: true },
      { opened: () => this.#sync(), received: () => undefined, lost: (loss) => this.#lose(loss) },
      timing,
    );
  }

  close(): void {
    this.#following.unsubscribe();
    clearInterval(this.#keepAliveTimer);
    this.#socket.close();
  }

  /**
   * Sends the whole graph under our own `Origin`, because Skydive cleans up by `Origin` and does not rewrite it in a
   * `Sync`.
   */
  #sync(): void {
    const { Nodes, Edges } = this.#graph.snapshot();
    const own = (element: GraphNode): GraphNode => ({ ...element, Origin: this.#origin });
    this.#session = { unsent: new NetChanges(), isWriting: false };
    this.#write([{ Type: 'Sync', Obj: { Nodes: Nodes.map(own), Edges: Edges.map(own) } }]);
    this.#log.working();
  }

  #flush(): void {
    const session = this.#session;
    if (!session || session.isWriting) return;
    const { unsent } = session;
    session.unsent = new NetChanges();
    this.#write(skydiveEvents(everyChange(unsent), unsent.at));
  }

  #keepAlive(): void {
    if (!this.#session) return;
    this.#socket.markWorking();
    // A vppscope server does not ping a publisher that keeps talking.
    this.#socket.ping();
    if (!this.#session.isWriting) this.#resendSharedNodes();
  }

  /**
   * Sends the host node and its edges to VPPs again. All sidecars on a host share that node, but Skydive assigns it to
   * the first one, and deletes it with all its edges when that one disconnects. Adding an existing element has no
   * effect.
   */
  #resendSharedNodes(): void {
    const hosts = this.#graph.find('Type', 'host');
    const edges = hosts.flatMap(({ ID }) => this.#graph.edgesOf(ID, 'out'));
    this.#write([
      ...hosts.map((Obj) => ({ Type: 'NodeAdded', Obj })),
      ...edges
        .filter(({ Child }) => this.#graph.node(Child)?.Metadata.Type === 'vpp')
        .map((Obj) => ({ Type: 'EdgeAdded', Obj })),
    ]);
  }

  #write(events: readonly SkydiveEvent[]): void {
    const session = this.#session;
    if (!session || events.length === 0) return;
    const onWritten = (): void => {
      session.isWriting = false;
      this.#flush();
    };
    session.isWriting = true;
    for (const [index, { Type, Obj }] of events.entries()) {
      const frame = encodeEnvelope({ Namespace: GRAPH_NAMESPACE, Type }, JSON.stringify(Obj), 'json');
      this.#socket.send(frame, index === events.length - 1 ? onWritten : undefined);
    }
  }

  #lose({ reason, status, isRefusal }: Loss): void {
    this.#session = undefined;
    const refusal =
      status === undefined
        ? undefined
        : (REFUSALS.get(status) ?? `it answered HTTP ${status}; is it an analyzer?`);
    this.#log.failed(refusal ?? reason, isRefusal);
  }
}
