import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { WebSocket } from 'ws';
import { Publisher } from '../../../client/publishing/publisher.js';
import type { Batch, Metadata } from '../../../graph/index.js';
import { encodeBatch } from '../../../graph/wire/batch.js';
import {
  decodeMessage,
  encodeMessage,
  MAX_BATCHES_IN_FLIGHT,
  NAMESPACE,
  piecesOf,
  PROTOCOL_VERSION,
  PUBLISHER_PATH,
} from '../../../graph/wire/messages.js';
import type { Place } from '../../support/network.js';
import type { Workload } from './workload.js';

const PROBE = { name: 'bench' };

const framesOf = (number: number, batch: Batch) => piecesOf(number, encodeBatch(batch)).map(encodeMessage);

/** One host's publisher, in the real protocol. It encodes its messages beforehand, to leave the cores to the server. */
export class Agent {
  readonly host: string;
  readonly #hello: Uint8Array;
  readonly #snapshot: Uint8Array[];
  readonly #sources;
  #socket: WebSocket | undefined;
  #unsent: Uint8Array[][] = [];
  #batches = { encoded: 0, sent: 0, acknowledged: 0 };
  #failure: Error | undefined;
  #onProgress = () => {};

  constructor(places: readonly Place[]) {
    this.host = places[0]!.host;
    const publisher = new Publisher();
    for (const { id, nodes, edges } of places)
      publisher.observe(PROBE, { kind: 'complete', source: id, nodes, edges });
    publisher.observe(PROBE, { kind: 'complete' });
    const snapshot = publisher.take()!;
    this.#sources = new Map(places.map((place, index) => [place, snapshot.transactions[index]!.source]));
    this.#snapshot = framesOf(1, snapshot);
    this.#hello = encodeMessage({
      type: 'Hello',
      protocol: PROTOCOL_VERSION,
      instance: randomUUID(),
      publisher: { kind: 'probe', site: 'default', host: this.host, ...PROBE },
    });
  }

  /** Resolves once the server has acknowledged its snapshot. */
  connect(server: string) {
    const headers = {
      'X-Client-Type': NAMESPACE,
      'X-Host-ID': `${this.host}@${PROBE.name}`,
      'X-Client-Protocol': 'protobuf',
      'X-Websocket-Namespace': NAMESPACE,
    };
    const socket = new WebSocket(server + PUBLISHER_PATH, { headers, perMessageDeflate: false });
    const fail = (why: string) => {
      if (socket !== this.#socket) return;
      this.#failure ??= new Error(`the publisher of ${this.host} failed: ${why}`);
      this.#onProgress();
    };
    this.#socket = socket;
    this.#unsent = [this.#snapshot];
    this.#batches = { encoded: 1, sent: 0, acknowledged: 0 };
    this.#failure = undefined;
    socket.on('open', () => socket.send(this.#hello));
    socket.on('error', (error) => fail(error.message));
    socket.on('close', () => fail('the server hung up'));
    socket.on('message', (data: Buffer) => {
      const message = decodeMessage(data);
      if (message?.type === 'Refusal') fail(message.reason);
      if (message?.type === 'Ack') this.#batches.acknowledged = message.batch;
      if (message?.type === 'Ack' || message?.type === 'Welcome') this.#flush();
    });
    return this.acknowledged();
  }

  /** Changes a node of the workload now, and returns what sends that change. Changes must be sent in this order. */
  encodeChange(place: Place, index: number, metadata: Metadata) {
    const before = place.nodes[index]!;
    const nodes = [(place.nodes[index] = { id: before.id, metadata: { ...before.metadata, ...metadata } })];
    const source = this.#sources.get(place)!;
    const frames = framesOf(++this.#batches.encoded, {
      transactions: [{ source, replace: false, nodes, edges: [], removedNodes: [], removedEdges: [] }],
      gone: [],
    });
    return () => {
      this.#unsent.push(frames);
      this.#flush();
    };
  }

  async acknowledged() {
    while (this.#batches.acknowledged < this.#batches.encoded) {
      assert.ifError(this.#failure);
      await new Promise<void>((resolve) => (this.#onProgress = resolve));
    }
  }

  close() {
    this.#socket?.terminate();
    this.#socket = undefined;
  }

  #flush() {
    const batches = this.#batches;
    while (this.#unsent.length > 0 && batches.sent - batches.acknowledged < MAX_BATCHES_IN_FLIGHT) {
      for (const frame of this.#unsent.shift()!) this.#socket!.send(frame);
      batches.sent++;
    }
    this.#onProgress();
  }
}

export function agentsOf({ hosts }: Workload) {
  return hosts.map((places) => new Agent(places));
}

export function connectAll(agents: readonly Agent[], server: string) {
  return Promise.all(agents.map((agent) => agent.connect(server)));
}

export function closeAll(agents: readonly Agent[]) {
  for (const agent of agents) agent.close();
}
