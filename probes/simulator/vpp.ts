import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { createServer, type Server, type Socket } from 'node:net';
import { type Observable, Subject } from 'rxjs';
import type { TunnelDump } from '../../graph/plugin/index.js';
import { INTERFACE_EVENT } from '../vpp/api/allow-list.js';
import { itemsOf, replyTo } from '../vpp/api/catalog.js';
import { ALREADY_REGISTERED, VppConnectionError } from '../vpp/api/errors.js';
import { frame, FrameSplitter } from '../vpp/api/frames.js';
import { HANDSHAKE } from '../vpp/api/layouts/core.js';
import { BUILT_IN_LAYOUTS } from '../vpp/api/layouts/index.js';
import { decodeMessage } from '../vpp/codec/decode.js';
import { encodeMessage } from '../vpp/codec/encode.js';
import { Fields } from '../vpp/codec/fields.js';
import { type Layout, layoutsIn, type LayoutTable, type Values } from '../vpp/codec/layout.js';
import { layoutsOf } from '../vpp/fixed-tunnels.js';
import { each } from './answer.js';
import { ANSWERS } from './answers.js';
import { BUILDS, CNAT_MESSAGES, type Release, ROUTER_MESSAGES } from './releases.js';
import { ROUTER_LAYOUTS } from './router-answers.js';
import { VppState } from './state.js';

export interface SimulatedVppOptions {
  readonly socketPath: string;
  readonly release?: Release | undefined;
  /** Whether it runs the ACL plugin. By default it does not. */
  readonly hasAcls?: boolean | undefined;
  /** Whether it runs the plugins cnat and uRPF, as Calico's does. By default it does not. */
  readonly hasCnat?: boolean | undefined;
  /** Whether it runs the plugins LLDP, LACP and VRRP. By default it does not. */
  readonly hasRouterPlugins?: boolean | undefined;
  /** Edits the list of `name_crc`, to play a build that lacks a plugin or a release that nobody has met. */
  readonly messages?: ((offered: readonly string[]) => readonly string[]) | undefined;
  /** For messages that `messages` adds. */
  readonly layouts?: LayoutTable | undefined;
  /** It answers these dumps too, in the last of their `rows`, for its devices of the kind `declared`. */
  readonly dumps?: readonly TunnelDump[] | undefined;
}

export interface Interception {
  readonly request: Fields;
  readonly socket: Socket;
  /** The frames of the true answer, or of other rows in its place. */
  frames(rows?: readonly Values[]): Buffer;
}

interface Offered {
  readonly id: number;
  readonly name: string;
  readonly nameAndCrc: string;
  readonly layout: Layout;
}

/** VPP leaves pieces of its heap in the unused parts of a header. */
function frameWithGarbage(message: Buffer): Buffer {
  return frame(message).fill(0xa5, 0, 8).fill(0x5a, 12, 16);
}

/** Speaks VPP's binary API on a unix socket. */
export class SimulatedVpp {
  readonly socketPath: string;
  readonly release: Release;
  /** Configure it here. A restart begins a new one. */
  state = new VppState();
  /** Return true to answer a request yourself, or to leave it unanswered. */
  intercept: ((interception: Interception) => boolean) | undefined;
  readonly #offered: readonly Offered[];
  readonly #requests = new Subject<Fields>();
  readonly #clients = new Map<Socket, { wantsEvents: boolean }>();
  #server: Server | undefined;
  #hadSubscriber = false;

  constructor({
    socketPath,
    release = '26.06',
    hasAcls = false,
    hasCnat = false,
    hasRouterPlugins = false,
    messages = (offered) => offered,
    layouts = {},
    dumps = [],
  }: SimulatedVppOptions) {
    this.socketPath = socketPath;
    this.release = release;
    // IDs differ between builds, and a client must not rely on them.
    const firstId = randomInt(HANDSHAKE.replyId + 1, 1000);
    const build = BUILDS[release];
    const declared = dumps.flatMap(({ request, rows = {} }) => [
      `${request}_f9e6675e`,
      `${replyTo(request)}_${Object.keys(rows).at(-1)?.slice(0, 8) ?? ''}`,
    ]);
    const tables = [layouts, BUILT_IN_LAYOUTS, ROUTER_LAYOUTS, ...dumps.map(layoutsOf)];
    const ofPlugins = [
      ...(hasAcls ? build.aclMessages : []),
      ...(hasCnat ? CNAT_MESSAGES : []),
      ...(hasRouterPlugins ? ROUTER_MESSAGES : []),
    ];
    this.#offered = messages([...build.messages, ...declared, ...ofPlugins]).map((nameAndCrc, index) => {
      const [name, crc] = [nameAndCrc.slice(0, -9), nameAndCrc.slice(-8)];
      const [layout] = tables.flatMap((table) => layoutsIn(table, name, crc));
      if (!layout) throw new Error(`the simulator needs a layout for ${nameAndCrc}`);
      return { id: firstId + index, name, nameAndCrc, layout };
    });
  }

  /** Each request after the handshake, as it arrives. */
  get requests(): Observable<Fields> {
    return this.#requests;
  }

  async start(): Promise<this> {
    rmSync(this.socketPath, { force: true });
    const server = createServer((socket) => this.#accept(socket));
    const announcing = this.state.events.subscribe(({ swIfIndex, deleted }) => {
      const event = this.#frames(INTERFACE_EVENT, [{ sw_if_index: swIfIndex, deleted }]);
      for (const [socket, { wantsEvents }] of this.#clients) if (wantsEvents) socket.write(event);
    });
    this.#server = server.on('close', () => announcing.unsubscribe());
    await once(server.listen(this.socketPath), 'listening');
    return this;
  }

  /** Dies as a process does, and loses its configuration. */
  async stop(): Promise<void> {
    const server = this.#server;
    this.#server = undefined;
    this.state = new VppState();
    this.#hadSubscriber = false;
    const closed = server && new Promise((resolve) => server.close(resolve));
    for (const socket of this.#clients.keys()) socket.destroy();
    await closed;
  }

  #accept(socket: Socket): void {
    const splitter = new FrameSplitter();
    this.#clients.set(socket, { wantsEvents: false });
    socket.on('close', () => this.#clients.delete(socket)).on('error', () => socket.destroy());
    socket.on('data', (chunk: Buffer) => {
      try {
        for (const message of splitter.push(chunk)) if (!socket.destroyed) this.#answer(socket, message);
      } catch (error) {
        if (!(error instanceof RangeError || error instanceof VppConnectionError)) throw error;
        socket.destroy();
      }
    });
  }

  #answer(socket: Socket, message: Buffer): void {
    const id = message.readUInt16BE();
    if (id === HANDSHAKE.requestId) {
      const message_table = this.#offered.map((offered) => ({ index: offered.id, name: offered.nameAndCrc }));
      const reply = {
        ...decodeMessage([HANDSHAKE.request], message),
        index: 0x80000001,
        count: message_table.length,
        message_table,
      };
      socket.write(frameWithGarbage(encodeMessage(HANDSHAKE.replyId, HANDSHAKE.reply, reply)));
      return;
    }
    const offered = this.#offered.find((candidate) => candidate.id === id);
    if (!offered) return;
    const request = new Fields(offered.name, decodeMessage([offered.layout], message));
    this.#requests.next(request);
    const [context, reply, items] = [request.number('context'), replyTo(offered.name), itemsOf(offered.name)];
    const frames = (rows = this.#rows(socket, request)): Buffer => {
      const all = rows.map((row) => ({ ...row, context }));
      return items === offered.name
        ? this.#frames(reply, all)
        : Buffer.concat([this.#frames(items, all), this.#frames(reply, [{ context }])]);
    };
    if (this.intercept?.({ request, socket, frames }) !== true) socket.write(frames());
  }

  #rows(socket: Socket, request: Fields): readonly Values[] {
    if (request.message === 'want_interface_events') {
      this.#clients.set(socket, { wantsEvents: request.flag('enable_disable') });
      if (this.release === '19.08' && this.#hadSubscriber) return [{ retval: ALREADY_REGISTERED }];
      this.#hadSubscriber = true;
    }
    const answer =
      ANSWERS.get(request.message) ??
      each(
        ({ device }) => device.kind === 'declared' && device.dump.request === request.message && device.row,
      );
    return answer(request, this.state, this.release);
  }

  #frames(name: string, rows: readonly Values[]): Buffer {
    const offered = this.#offered.find((candidate) => candidate.name === name);
    return Buffer.concat(
      offered ? rows.map((row) => frameWithGarbage(encodeMessage(offered.id, offered.layout, row))) : [],
    );
  }
}
