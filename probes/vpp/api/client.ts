import { filter, map, type Observable, Subject } from 'rxjs';
import type { Fields } from '../codec/fields.js';
import type { LayoutTable, Values } from '../codec/layout.js';
import { type AllowList, INTERFACE_EVENT } from './allow-list.js';
import { Catalog, isDump, itemsOf, type MessageType, replyTo } from './catalog.js';
import type { Channel, Progress } from './channel.js';
import { INVALID_VALUE, TRY_AGAIN, VppConnectionError, VppRefusalError } from './errors.js';
import { register } from './handshake.js';
import { BUILT_IN_LAYOUTS } from './layouts/index.js';
import { ReplyReader } from './reply-reader.js';
import { RequestEncoder } from './request-encoder.js';
import type { RowCache } from './row-cache.js';

/** A dump with more items closes the connection, because no VPP has that many of anything that we request. */
const MAX_DUMP_ITEMS = 1_000_000;

/** The message types that one request uses. They are looked up once for each connection. */
interface RequestTypes {
  readonly request: MessageType;
  /** A dump has no end marker, so a ping follows it, and the ping's reply ends the list. */
  readonly ping: MessageType | undefined;
  readonly itemName: string;
  readonly item: ReplyReader;
  readonly last: ReplyReader;
}

/** A read-only client for VPP's binary API. It finds messages by name and CRC, so it needs no release number. */
export class VppClient {
  readonly catalog: Catalog;
  readonly #channel: Channel;
  readonly #allowList: AllowList;
  readonly #encoder: RequestEncoder;
  readonly #sent = new Subject<string>();
  readonly #types = new Map<string, RequestTypes>();
  #context = 0;

  private constructor(channel: Channel, allowList: AllowList, catalog: Catalog, clientIndex: number) {
    this.#channel = channel;
    this.#allowList = allowList;
    this.catalog = catalog;
    this.#encoder = new RequestEncoder(clientIndex);
  }

  static async open(
    channel: Channel,
    allowList: AllowList,
    layouts: readonly LayoutTable[] = [],
  ): Promise<VppClient> {
    const { clientIndex, offered } = await register(channel);
    const catalog = new Catalog(offered, allowList.messages, [BUILT_IN_LAYOUTS, ...layouts]);
    return new VppClient(channel, allowList, catalog, clientIndex);
  }

  /** Emits the name of each request, or the text of each command, as it is made. */
  get sent(): Observable<string> {
    return this.#sent;
  }

  /** The observable completes when the connection ends, and fails on a truncated event. */
  interfaceEvents(): Observable<{ readonly swIfIndex: number; readonly deleted: boolean }> {
    return this.#channel.unsolicited.pipe(
      filter((message) => message.readUInt16BE() === this.catalog.find(INTERFACE_EVENT)?.id),
      map((message) => new ReplyReader(this.#type(INTERFACE_EVENT)).decode(message)),
      map((event) => ({ swIfIndex: event.number('sw_if_index'), deleted: event.flag('deleted') })),
    );
  }

  can(request: string): boolean {
    return this.catalog.obstacleTo(request) === undefined;
  }

  /**
   * VPP judges the end of a connection by whatever `errno` an earlier call has left. If that is EAGAIN it keeps the
   * socket and polls it without pause, and with sixteen of those its main thread hangs. A reply that VPP cannot deliver
   * makes it close the socket.
   */
  pingOnClose(): void {
    this.#channel.lastMessage = this.#encoder.encode(this.#type('control_ping'), {}, 0);
  }

  /** Throws a VppRefusalError unless the reply's `retval` is 0. */
  async call(request: string, values: Values = {}): Promise<Fields> {
    if (isDump(request)) throw new TypeError(`${request} is a dump, not a call`);
    const [reply] = await this.#ask(request, values, replyTo(request));
    if (!reply) throw new VppConnectionError('broken', `${request} ended without a reply`);
    if (reply.has('retval') && reply.number('retval') !== 0)
      throw new VppRefusalError(request, reply.number('retval'));
    return reply;
  }

  /** Runs a `show` command. Resolves to undefined if this VPP refuses it, or cannot run commands. */
  async show(cmd: string): Promise<string | undefined> {
    if (!this.can('cli_inband')) return undefined;
    const [reply] = await this.#ask('cli_inband', { cmd }, 'cli_inband_reply');
    return reply?.number('retval') === 0 ? reply.text('reply') : undefined;
  }

  /**
   * Runs a dump, or a call that pages by cursor, such as `lcp_itf_pair_get`. Do not pass a `rowCache` for rows that
   * contain secrets.
   */
  async dump(request: string, values: Values = {}, rowCache?: RowCache): Promise<Fields[]> {
    if (itemsOf(request) !== request) return this.#pages(request, values);
    if (!isDump(request)) throw new TypeError(`${request} is a call, not a dump`);
    const rows = await this.#ask(request, values, replyTo(request), rowCache);
    rowCache?.truncate(rows.length);
    return rows;
  }

  /** Treats INVALID_VALUE as the end, because some releases return it for the first cursor of an empty list. */
  async #pages(request: string, values: Values): Promise<Fields[]> {
    const items: Fields[] = [];
    for (let cursor = 0; items.length <= MAX_DUMP_ITEMS;) {
      const page = await this.#ask(request, { ...values, cursor }, itemsOf(request));
      const [reply, asked] = [page.pop(), cursor];
      const retval = reply?.number('retval') ?? 0;
      for (const item of page) items.push(item);
      if (!reply || retval === 0 || retval === INVALID_VALUE) return items;
      cursor = reply.number('cursor');
      if (retval !== TRY_AGAIN || cursor <= asked) throw new VppRefusalError(request, retval);
    }
    throw new RangeError(`${request} gave more than ${MAX_DUMP_ITEMS} items`);
  }

  #ask(request: string, values: Values, itemName: string, rowCache?: RowCache): Promise<Fields[]> {
    this.#allowList.check(request, values);
    const context = (this.#context = (this.#context + 1) >>> 0);
    const { request: type, ping, item, last } = this.#typesOf(request, itemName);
    const messages = [this.#encoder.encode(type, values, context)];
    if (ping) messages.push(this.#encoder.encode(ping, {}, context));
    this.#sent.next(typeof values.cmd === 'string' ? values.cmd : request);
    const replies: Fields[] = [];
    const receive = (message: Buffer): Progress => {
      const id = message.readUInt16BE();
      if (id !== item.id && id !== last.id) return 'unrelated';
      const reply =
        id === item.id ? item.read(message, context, rowCache, replies.length) : last.read(message, context);
      if (!reply) return 'unrelated';
      if ((id === item.id || !ping) && replies.push(reply) > MAX_DUMP_ITEMS)
        throw new RangeError(`${request} gave more than ${MAX_DUMP_ITEMS} items`);
      return id === last.id ? 'done' : 'partial';
    };
    return this.#channel.exchange(request, messages, receive).then(() => replies);
  }

  #typesOf(request: string, itemName: string): RequestTypes {
    const known = this.#types.get(request);
    if (known?.itemName === itemName) return known;
    const types = {
      request: this.#type(request),
      ping: isDump(request) ? this.#type('control_ping') : undefined,
      itemName,
      item: new ReplyReader(this.#type(itemName)),
      last: new ReplyReader(this.#type(isDump(request) ? 'control_ping_reply' : replyTo(request))),
    };
    this.#types.set(request, types);
    return types;
  }

  #type(name: string): MessageType {
    const type = this.catalog.find(name);
    if (type) return type;
    throw new TypeError(this.catalog.whyUnusable(name));
  }
}
