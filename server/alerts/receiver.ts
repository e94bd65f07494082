const TIMEOUT_MS = 10_000;
/** A `Date` header counts whole seconds, and takes time to arrive. */
const CLOCK_TOLERANCE_MS = 5000;

/** The HTTP endpoint that gets the alerts. */
export class Receiver {
  /** The part of the URL that may be logged. The path is often a secret. */
  readonly host: string;
  /** True for Alertmanager's own API, as opposed to a receiver of Alertmanager's messages. */
  readonly isAlertmanager: boolean;
  readonly #url: URL;
  readonly #headers: Record<string, string>;
  /** Alertmanager's clock minus `performance.now()`, as of its last answer. */
  #clockOffset: number | undefined;

  constructor(address: string) {
    const url = new URL(address);
    const login = decodeURIComponent(`${url.username}:${url.password}`);
    url.username = url.password = '';
    this.#url = url;
    this.host = url.host;
    this.isAlertmanager = /\/api\/v2\/alerts\/?$/.test(url.pathname);
    this.#headers = {
      'Content-Type': 'application/json',
      ...(login !== ':' && { Authorization: `Basic ${Buffer.from(login).toString('base64')}` }),
    };
  }

  /** Returns `time`, or Alertmanager's present time if `time` lies well in its future. */
  notInItsFuture(time: number): number {
    const itsNow = Math.floor((this.#clockOffset ?? Infinity) + performance.now());
    return time > itsNow + CLOCK_TOLERANCE_MS ? itsNow : time;
  }

  async post(body: string, signal: AbortSignal): Promise<void> {
    const response = await fetch(this.#url, {
      method: 'POST',
      headers: this.#headers,
      body,
      redirect: 'error',
      signal: AbortSignal.any([signal, AbortSignal.timeout(TIMEOUT_MS)]),
    });
    const date = Date.parse(response.headers.get('Date') ?? '');
    if (this.isAlertmanager && !Number.isNaN(date)) this.#clockOffset = date - performance.now();
    await response.body?.cancel();
    if (!response.ok) throw new Error(`it answered HTTP ${response.status}`);
  }
}
