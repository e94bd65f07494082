import type { Finding } from '../graph/diagnosis/model.js';
import { messageOf } from '../graph/errors.js';
import type { Logger } from '../graph/logger.js';
import { isStale } from '../graph/model.js';
import type { LiveGraph } from './live-graph.js';

const TICK_MS = 1000;
const TIMEOUT_MS = 10_000;
/** Alertmanager takes an alert as resolved unless it hears of it again. */
const REPEAT_MS = 60_000;
const MOST_IN_A_REQUEST = 500;
const NO_END = '0001-01-01T00:00:00Z';

/** Alertmanager knows an alert by its labels, so one that changes them is another. */
function labelsOf({ ID, Code, Severity }: Finding): Record<string, string> {
  return { alertname: Code, severity: Severity, finding: ID, job: 'vppscope' };
}

function alertOf(finding: Finding, endedAt: number | undefined): object {
  const { Message, Remedy, Names, Affects, Since } = finding;
  return {
    labels: labelsOf(finding),
    annotations: {
      summary: Message,
      description: Remedy,
      ends: Names.join(', '),
      affects: Affects.join(', '),
    },
    startsAt: new Date(Since).toISOString(),
    endsAt: endedAt === undefined ? NO_END : new Date(Math.max(Since, endedAt)).toISOString(),
  };
}

/** Keeps a receiver in step with the findings. It holds no queue: what fails is worked out anew, and sent again. */
export class Webhook {
  readonly #url: URL;
  /** It is Alertmanager's own API, and not one of its receivers. */
  readonly #isAlertmanager: boolean;
  readonly #live: LiveGraph;
  readonly #logger: Logger;
  readonly #timer = setInterval(() => void this.#tick(), TICK_MS);
  readonly #stop = new AbortController();
  /** What the receiver takes to be firing, by its labels. */
  readonly #firing = new Map<string, { readonly finding: Finding; readonly toldAt: number }>();
  #isSending = false;

  /** What stands when it is made, as after a restart, counts as told. */
  constructor(url: string, live: LiveGraph, logger: Logger) {
    this.#url = new URL(url);
    this.#isAlertmanager = /\/api\/v2\/alerts\/?$/.test(this.#url.pathname);
    this.#live = live;
    this.#logger = logger;
    for (const [key, finding] of this.#standing()) this.#firing.set(key, { finding, toldAt: 0 });
  }

  close(): void {
    clearInterval(this.#timer);
    this.#stop.abort();
  }

  #standing(): Map<string, Finding> {
    return new Map(
      this.#live.diagnosis.findings().map((finding) => [JSON.stringify(labelsOf(finding)), finding]),
    );
  }

  async #tick(): Promise<void> {
    const { graph, diagnosis, problem } = this.#live;
    if (this.#isSending || problem !== undefined) return;
    const [standing, held, now] = [this.#standing(), new Set(diagnosis.alarms.held), Date.now()];
    // A fault that can no longer be seen has not cleared.
    const isUnknown = ({ ID, Nodes }: Finding): boolean =>
      held.has(ID) || Nodes.some((id) => [graph.node(id)].some((node) => node && isStale(node)));
    for (const [key, { finding }] of this.#firing)
      if (!standing.has(key) && isUnknown(finding)) standing.set(key, finding);
    const isDue = (key: string): boolean =>
      (this.#firing.get(key)?.toldAt ?? -Infinity) < (this.#isAlertmanager ? now - REPEAT_MS : 0);
    const raised = [...standing].filter(([key]) => isDue(key)).slice(0, MOST_IN_A_REQUEST);
    const cleared = [...this.#firing].filter(([key]) => !standing.has(key)).slice(0, MOST_IN_A_REQUEST);
    this.#isSending = true;
    try {
      await this.#post(
        'firing',
        raised.map(([, finding]) => finding),
        undefined,
      );
      for (const [key, finding] of raised) this.#firing.set(key, { finding, toldAt: now });
      await this.#post(
        'resolved',
        cleared.map(([, { finding }]) => finding),
        now,
      );
      for (const [key] of cleared) this.#firing.delete(key);
    } catch (error) {
      // The URL's path often is a secret.
      const cause = error instanceof Error ? (error.cause ?? error) : error;
      if (!this.#stop.signal.aborted)
        this.#logger.warn(
          `cannot send findings to the webhook at ${this.#url.host}: ${messageOf(cause)} (trying again until it works)`,
        );
    }
    this.#isSending = false;
  }

  async #post(
    status: 'firing' | 'resolved',
    findings: readonly Finding[],
    endedAt: number | undefined,
  ): Promise<void> {
    if (findings.length === 0) return;
    const common = { job: 'vppscope' };
    const body = this.#isAlertmanager
      ? findings.map((finding) => alertOf(finding, endedAt))
      : {
          ...{
            version: '4',
            groupKey: '{}:{job="vppscope"}',
            truncatedAlerts: 0,
            status,
            receiver: 'vppscope',
            externalURL: '',
          },
          ...{ groupLabels: common, commonLabels: common, commonAnnotations: {} },
          alerts: findings.map((finding) => ({
            status,
            ...alertOf(finding, endedAt),
            generatorURL: '',
            fingerprint: finding.ID,
          })),
        };
    const [url, login] = [
      new URL(this.#url),
      decodeURIComponent(`${this.#url.username}:${this.#url.password}`),
    ];
    url.username = url.password = '';
    const response = await fetch(url, {
      method: 'POST',
      headers: {
        'Content-Type': 'application/json',
        ...(login !== ':' && { Authorization: `Basic ${Buffer.from(login).toString('base64')}` }),
      },
      body: JSON.stringify(body),
      redirect: 'error',
      signal: AbortSignal.any([this.#stop.signal, AbortSignal.timeout(TIMEOUT_MS)]),
    });
    await response.body?.cancel();
    if (!response.ok) throw new Error(`it answered HTTP ${response.status}`);
  }
}
