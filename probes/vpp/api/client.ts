import { filter, map, type Observable, Subject } from 'rxjs';
import { messageOf } from '../../../graph/util/errors.js';
import { decodeMessage } from '../codec/decode.js';
import { Fields } from '../codec/fields.js';
import type { LayoutTable, Values } from '../codec/layout.js';
import { type AllowList, INTERFACE_EVENT } from './allow-list.js';
import { Catalog, isDump, itemsOf, type MessageType, replyTo } from './catalog.js';
import type { Channel } from './channel.js';
import { INVALID_VALUE, TRY_AGAIN, VppConnectionError, VppRefusalError } from './errors.js';
import { register } from './handshake.js';
import { BUILT_IN_LAYOUTS } from './layouts/index.js';
import { RequestEncoder } from './request-encoder.js';
import { ROW_CONTEXT, type RowCache } from './row-cache.js';

/** A dump with more items closes the connection, because no VPP has that many of anything that we request. */
const MAX_DUMP_ITEMS = 1_000_000;

function decode({ name, layouts }: MessageType, message: Buffer): Fields {
  try {
    return new Fields(name, decodeMessage(layouts, message));
  } catch (error) {
    throw new VppConnectionError('broken', `a ${name} message is cut short: ${messageOf(error)}`, error);
  }
}

function startsWithContext({ layouts }: MessageType): boolean {
  return layouts.every((layout) => Object.keys(layout)[0] === 'context');
}

/** A read-only client for VPP's binary API. It finds messages by name and CRC, so it needs no release number. */
export class VppClient {
  readonly catalog: Catalog;
  readonly #channel: Channel;
  readonly #allowList: AllowList;
  readonly #encoder: RequestEncoder;
  readonly #sent = new Subject<string>();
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

  /** Emits the name of each request as it is made. */
  get sent(): Observable<string> {
    return this.#sent;
  }

  /** The observable completes when the connection ends, and fails on a truncated event. */
  interfaceEvents(): Observable<{ readonly swIfIndex: number; readonly deleted: boolean }> {
    return this.#channel.unsolicited.pipe(
      filter((message) => message.readUInt16BE() === this.catalog.find(INTERFACE_EVENT)?.id),
      map((message) => decode(this.#type(INTERFACE_EVENT), message)),
      map((event) => ({ swIfIndex: event.number('sw_if_index'), deleted: event.flag('deleted') })),
    );
  }

  can(request: string): boolean {
    return this.catalog.obstacleTo(request) === undefined;
  }

  /** Throws a VppRefusalError unless the reply's `retval` is 0. */
  async call(request: string, values: Values = {}): Promise<Fields> {
    if (isDump(request)) throw new TypeError(`${request} is a dump, not a call`);
    const [reply] = await this.#ask(request, values);
    if (!reply) throw new VppConnectionError('broken', `${request} ended without a reply`);
    if (reply.has('retval') && reply.number('retval') !== 0)
      throw new VppRefusalError(request, reply.number('retval'));
    return reply;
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

  /** A dump has no end marker, so a ping follows it, and the ping's reply ends the list. */
  async #ask(
    request: string,
    values: Values,
    item = replyTo(request),
    rowCache?: RowCache,
  ): Promise<Fields[]> {
    this.#allowList.check(request, values);
    const context = (this.#context = (this.#context + 1) >>> 0);
    const isPinged = isDump(request);
    const messages = [this.#encoder.encode(this.#type(request), values, context)];
    if (isPinged) messages.push(this.#encoder.encode(this.#type('control_ping'), {}, context));
    const wanted = this.#type(item);
    const last = this.#type(isPinged ? 'control_ping_reply' : replyTo(request));
    this.#sent.next(request);
    const replies: Fields[] = [];
    const rows = rowCache && startsWithContext(wanted) ? rowCache : undefined;
    const read = (type: MessageType, message: Buffer): Fields | undefined => {
      if (rows && type === wanted && message.length >= ROW_CONTEXT.end)
        return message.readUInt32BE(ROW_CONTEXT.start) === context
          ? rows.decodeAt(replies.length, message, () => decode(type, message))
          : undefined;
      const reply = decode(type, message);
      return reply.number('context') === context ? reply : undefined;
    };
    await this.#channel.exchange(request, messages, (message) => {
      const id = message.readUInt16BE();
      if (id !== wanted.id && id !== last.id) return 'unrelated';
      const reply = read(id === wanted.id ? wanted : last, message);
      if (!reply) return 'unrelated';
      if ((id === wanted.id || !isPinged) && replies.push(reply) > MAX_DUMP_ITEMS) {
        throw new RangeError(`${request} gave more than ${MAX_DUMP_ITEMS} items`);
      }
      return id === last.id ? 'done' : 'partial';
    });
    return replies;
  }

  #type(name: string): MessageType {
    const type = this.catalog.find(name);
    if (type) return type;
    throw new TypeError(this.catalog.whyUnusable(name));
  }
}
