import { DEFAULT_SITE } from '../../graph/model/elements.js';
import type { Logger } from '../../graph/util/logger.js';
import { type Endpoint, ServerError } from '../transport/endpoint.js';
import type { Observation } from './observation.js';
import { type ProbeIdentity, Publisher } from './publisher.js';
import { Uplink, type UplinkTiming } from './uplink.js';

export interface PublishOptions extends ProbeIdentity {
  /**
   * The `Host` of the published elements. For links within a host, it must match the name that the host's agent uses.
   */
  readonly host: string;
  readonly site?: string | undefined;
  /** Receives messages about outages. By default they are not logged. */
  readonly logger?: Logger | undefined;
  readonly timing?: Partial<UplinkTiming> | undefined;
}

/** A probe that runs in its own process. A later publication with the same name, host and site replaces it. */
export class Publication {
  readonly #server: string;
  readonly #probe: ProbeIdentity;
  readonly #publisher = new Publisher();
  readonly #uplink: Uplink;
  readonly #timeoutMs: number;
  #problem: string | undefined;

  constructor(endpoint: Endpoint, options: PublishOptions, timeoutMs: number) {
    const { name, precedence, host, site = DEFAULT_SITE, timing } = options;
    const [blank] =
      Object.entries({ name, host, site }).find(([, text]) => typeof text !== 'string' || text === '') ?? [];
    if (blank !== undefined) throw new TypeError(`a publisher needs a non-empty string as its "${blank}"`);
    const logger = {
      info: (message: string): void => {
        this.#problem = undefined;
        options.logger?.info(message);
      },
      warn: (message: string): void => {
        this.#problem = message;
        options.logger?.warn(message);
      },
    };
    this.#server = endpoint.server;
    this.#timeoutMs = timeoutMs;
    this.#probe = { name, precedence };
    // Until the first report, the server keeps what an earlier run published.
    this.#publisher.observe(this.#probe, { kind: 'pending' });
    const identity = { kind: 'probe', site, host, name };
    this.#uplink = new Uplink(this.#publisher, { ...endpoint, identity, logger, timing });
  }

  /** Only the difference is sent. Throws, and changes nothing, if the observation is malformed. */
  report(observation: Observation): void {
    this.#publisher.observe(this.#probe, observation);
  }

  /** Resolves once the server has all that was reported. If it rejects, the publication still goes on trying. */
  async acknowledged(): Promise<void> {
    let timer: ReturnType<typeof setTimeout> | undefined;
    const late = new Promise<undefined>(
      (resolve) => (timer = setTimeout(() => resolve(undefined), this.#timeoutMs)),
    );
    const isSettled = await Promise.race([this.#uplink.settled(), late]);
    clearTimeout(timer);
    if (isSettled === true) return;
    const why = isSettled === false ? 'the publication was closed' : (this.#problem ?? 'it is slow');
    throw new ServerError(this.#server, `it has not acknowledged all that was reported: ${why}`);
  }

  /** Disconnects. The published facts go stale and then expire. To remove them at once, report `gone` first. */
  close(): void {
    this.#uplink.close();
  }
}
