import { createHash } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import { messageOf } from '../../graph/util/errors.js';
import type { Logger } from '../../graph/util/logger.js';
import type { LiveGraph } from '../ingest/live-graph.js';
import type { Storage } from '../storage/storage.js';
import { scheduler } from '../util/scheduler.js';
import type { Alert } from './alert.js';
import { OpenAlerts } from './open-alerts.js';
import { Receiver } from './receiver.js';
import { ALERTMANAGER_API, type Format, groupsOf, VERSION_4 } from './requests.js';

const TICK_MS = 1000;
/** Alertmanager takes an alert as resolved unless it hears of it again. */
const DEFAULT_REPEAT_MS = 60_000;

export interface WebhookOptions {
  readonly url: string;
  readonly live: LiveGraph;
  readonly storage: Pick<Storage, 'id' | 'state'>;
  readonly repeatMs: number | undefined;
  readonly logger: Logger;
  readonly now: () => number;
}

/** Keeps a receiver in step with the findings. Each change is delivered at least once. */
export class Webhook {
  readonly #options: WebhookOptions;
  readonly #receiver: Receiver;
  readonly #format: Format;
  readonly #alerts: OpenAlerts;
  readonly #stop = new AbortController();
  /** These times are by `performance.now()`, which does not jump with the wall clock. */
  readonly #sentAt = new WeakMap<Alert, number>();
  readonly #failedAt = new WeakMap<Alert, number>();
  readonly #running: Promise<void>;

  constructor(options: WebhookOptions) {
    const { url, storage, logger } = options;
    this.#options = options;
    this.#receiver = new Receiver(url);
    this.#format = this.#receiver.isAlertmanager ? ALERTMANAGER_API : VERSION_4;
    // Another receiver has been told nothing. A new password does not make another receiver.
    const { origin, pathname, search } = new URL(url);
    const digest = createHash('sha256').update(`${origin}${pathname}${search}`).digest('hex').slice(0, 16);
    this.#alerts = new OpenAlerts({
      journalId: storage.id,
      saved: storage.state?.(`alerts-${digest}`),
      logger,
    });
    this.#running = this.#run();
  }

  close(): Promise<void> {
    this.#stop.abort();
    return this.#running;
  }

  async #run(): Promise<void> {
    const [{ live, now }, { signal }] = [this.#options, this.#stop];
    await this.#alerts.load();
    while (await delay(TICK_MS, true, { signal }).catch(() => false)) {
      await scheduler.whole();
      // While the server starts, or its journal is away, the alerts stay as they are and are still repeated.
      if (!live.isStarting) this.#alerts.update(live, now());
      // An alert is saved before it is sent, so that it is resolved even if this process dies at once.
      await this.#alerts.save();
      await this.#sendDue().catch((error: unknown) => this.#report(error));
      await this.#alerts.save();
    }
  }

  async #sendDue(): Promise<void> {
    const { repeatMs = DEFAULT_REPEAT_MS } = this.#options;
    const repeatsBefore = this.#receiver.isAlertmanager ? performance.now() - repeatMs : -Infinity;
    const isDue = (alert: Alert): boolean =>
      !alert.isDelivered || (this.#sentAt.get(alert) ?? -Infinity) < repeatsBefore;
    // What failed last goes last, so that a request which is always refused holds up no other.
    const failedAt = (alert: Alert): number => this.#failedAt.get(alert) ?? 0;
    const due = this.#alerts.all.filter(isDue).sort((a, b) => failedAt(a) - failedAt(b));
    if (due.length === 0) return;
    const groups = new Map(
      groupsOf(this.#alerts.all, this.#format).flatMap((group) => group.map((alert) => [alert, group])),
    );
    for (let waiting of groupsOf(due, this.#format))
      while (waiting[0]) {
        // A resolved alert that has been delivered has left its group.
        const group = groups
          .get(waiting[0])
          ?.filter((alert) => alert.endsAt === undefined || !alert.isDelivered);
        const sent = new Set(await this.#send(group ?? [], waiting));
        waiting = waiting.filter((alert) => !sent.has(alert));
      }
  }

  async #send(group: readonly Alert[], due: readonly Alert[]): Promise<readonly Alert[]> {
    const now = this.#receiver.notInItsFuture(this.#options.now());
    const { body, alerts } = this.#format.request(group, due, now);
    try {
      await this.#receiver.post(body, this.#stop.signal);
    } catch (error) {
      for (const alert of alerts) this.#failedAt.set(alert, performance.now());
      throw error;
    }
    // The answer may be the first to show that this clock is ahead. The alerts then go again, with corrected times.
    if (this.#receiver.notInItsFuture(now) < now) return alerts;
    for (const alert of alerts) {
      this.#sentAt.set(alert, performance.now());
      this.#alerts.markDelivered(alert);
    }
    return alerts;
  }

  #report(error: unknown): void {
    const cause = error instanceof Error ? (error.cause ?? error) : error;
    if (!this.#stop.signal.aborted)
      this.#options.logger.warn(
        `cannot send findings to the webhook at ${this.#receiver.host}: ${messageOf(cause)} (trying again until it works)`,
      );
  }
}
