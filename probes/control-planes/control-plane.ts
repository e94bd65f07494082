import { codeOf, messageOf } from '../../graph/util/errors.js';
import type { HostProcess } from '../host/processes.js';
import type { WatchedVpp } from '../vpp/watched-vpps.js';
import { type ApiEndpoint, ControlPlaneRefusal, grpcCall, httpGet } from './calls.js';
import type { GivenEndpoint } from './given-endpoint.js';

export interface ControlPlaneKind {
  /** The kind's name, which is also the name of its command-line flag. */
  readonly name: string;
  /** The names of its processes. */
  readonly commands: readonly string[];
  /** These ports are tried first, among those that such a process listens on. */
  readonly restPorts: readonly number[];
  /** The allow-list of calls: REST paths without their queries, and gRPC methods. */
  readonly calls: readonly string[];
  readonly given: readonly GivenEndpoint[];
}

/** The ports that may serve each API, the likeliest first. */
export interface ApiEndpoints {
  readonly rest: readonly ApiEndpoint[];
  readonly grpc: readonly ApiEndpoint[];
  readonly process?: HostProcess | undefined;
}

type Api = 'rest' | 'grpc';

export interface ControlPlaneOptions {
  readonly kind: ControlPlaneKind;
  readonly vpp: WatchedVpp | undefined;
  readonly ownerId: string;
  readonly answerMs: number;
  readonly signal: AbortSignal;
  endpoints(): ApiEndpoints;
}

const CAUSES = new Map([
  ['ECONNREFUSED', 'nothing listens there'],
  ['ECONNRESET', 'it closed the connection'],
  ['ENETUNREACH', 'its namespace has no route to that address; is `lo` up?'],
  ['ENOTFOUND', 'that host name is not known'],
  ['EPERM', 'its namespace cannot be entered without CAP_SYS_ADMIN'],
  ['HPE_INVALID_CONSTANT', 'it does not speak HTTP/1'],
]);

/** A read-only client for one control plane. Each call has a deadline. */
export class ControlPlane {
  /** The VPP that this control plane programs, if that VPP is watched. */
  readonly vpp: WatchedVpp | undefined;
  /** The ID of that VPP's node, or else of the host's node. */
  readonly ownerId: string;
  readonly #options: ControlPlaneOptions;
  /** The URL that last answered, for each API. */
  readonly #answering = new Map<Api, string>();

  constructor(options: ControlPlaneOptions) {
    this.vpp = options.vpp;
    this.ownerId = options.ownerId;
    this.#options = options;
  }

  /** The REST URL that the user gave, or else the URL as seen from the control plane's own namespace. */
  get url(): string | undefined {
    return this.#endpointsOf('rest')[0]?.url;
  }

  /** The control plane's process. It is known only on an agent, and only while the process listens. */
  get process(): HostProcess | undefined {
    return this.#options.endpoints().process;
  }

  get hasGrpc(): boolean {
    return this.#endpointsOf('grpc').length > 0;
  }

  /** Rejects with a `ControlPlaneRefusal` for any status but 200. */
  text(path: string, query: Readonly<Record<string, string>> = {}): Promise<string> {
    const search = new URLSearchParams(query).toString();
    return this.#call('rest', path, (endpoint, signal) =>
      httpGet(endpoint, search ? `${path}?${search}` : path, signal),
    );
  }

  async json(path: string, query?: Readonly<Record<string, string>>): Promise<unknown> {
    const text = await this.text(path, query);
    try {
      return JSON.parse(text);
    } catch {
      // The parser's own message is dropped, because it would quote the reply.
      throw new Error(`its reply to ${path} is not valid JSON`);
    }
  }

  grpc(method: string, request: Uint8Array): Promise<Uint8Array> {
    return this.#call('grpc', method, (endpoint, signal) => grpcCall(endpoint, method, request, signal));
  }

  #endpointsOf(api: Api): readonly ApiEndpoint[] {
    const endpoints = this.#options.endpoints()[api];
    const answering = endpoints.filter(({ url }) => url === this.#answering.get(api));
    if (answering.length > 0) return answering;
    return api === 'rest' ? endpoints : endpoints.filter(({ url }) => url !== this.#answering.get('rest'));
  }

  async #call<Reply>(
    api: Api,
    name: string,
    send: (endpoint: ApiEndpoint, signal: AbortSignal) => Promise<Reply>,
  ): Promise<Reply> {
    const { kind, answerMs, signal: stop } = this.#options;
    if (!kind.calls.includes(name))
      throw new Error(`${name} is not among the calls allowed for ${kind.name}`);
    const failures: unknown[] = [];
    for (const endpoint of this.#endpointsOf(api)) {
      const call = new AbortController();
      const abort = (): void => call.abort();
      const deadline = setTimeout(abort, answerMs);
      stop.addEventListener('abort', abort);
      try {
        stop.throwIfAborted();
        const reply = await send(endpoint, call.signal);
        this.#answering.set(api, endpoint.url);
        return reply;
      } catch (error) {
        failures.push(call.signal.aborted ? new Error(`it has not answered in ${answerMs / 1000} s`) : error);
      } finally {
        clearTimeout(deadline);
        stop.removeEventListener('abort', abort);
      }
    }
    const [cause = new Error('its process has ended, or no longer listens')] = failures;
    if (cause instanceof ControlPlaneRefusal) throw cause;
    throw new Error(CAUSES.get(codeOf(cause) ?? '') ?? messageOf(cause), { cause });
  }
}
