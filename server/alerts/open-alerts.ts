import { z } from 'zod';
import type { Finding } from '../../graph/model/collections.js';
import { messageOf } from '../../graph/util/errors.js';
import type { Logger } from '../../graph/util/logger.js';
import { counted } from '../../graph/util/printable.js';
import type { LiveGraph } from '../ingest/live-graph.js';
import type { SavedState } from '../storage/saved-state.js';
import { type Alert, alertShape, annotationsOf, type Labels, labelsOf } from './alert.js';

/** Resolved alerts wait for a receiver that is away. Past this limit, those that were resolved first are dropped. */
const MOST_WAITING = { alerts: 20_000, bytes: 32 * 1024 * 1024 };
/** On a journal that starts empty, the agents have this long to report a saved alert's fault again. */
const REFILL_MS = 60_000;

const savedShape = z.object({ journal: z.string(), alerts: z.array(alertShape) });

export interface OpenAlertsOptions {
  readonly journalId: string;
  readonly saved: SavedState | undefined;
  readonly logger: Logger;
}

/** A finding whose severity changes becomes another alert, since Alertmanager knows an alert by its labels. */
const keyOf = (finding: string | undefined, severity: string | undefined): string => `${finding} ${severity}`;

/** The alerts that are firing, and the resolved ones that the receiver has yet to accept. */
export class OpenAlerts {
  readonly #options: OpenAlertsOptions;
  readonly #alerts = new Map<string, Alert>();
  readonly #sources = new WeakMap<Alert, Finding>();
  /** The size of each resolved alert, in the order in which they were resolved. */
  readonly #waiting = new Map<string, number>();
  #waitingBytes = 0;
  #refillsUntil = -Infinity;
  #isSaved = true;

  constructor(options: OpenAlertsOptions) {
    this.#options = options;
  }

  get all(): Alert[] {
    return [...this.#alerts.values()];
  }

  async load(): Promise<void> {
    const { saved, journalId, logger } = this.#options;
    try {
      const text = await saved?.read();
      if (text === undefined) return;
      const { journal, alerts } = savedShape.parse(JSON.parse(text));
      for (const alert of alerts) this.#put(alert);
      if (journal !== journalId) this.#refillsUntil = performance.now() + REFILL_MS;
    } catch (error) {
      logger.warn(`cannot read which alerts were sent, so all findings are sent again: ${messageOf(error)}`);
    }
  }

  /** After a failure, the next call tries again. */
  async save(): Promise<void> {
    const { saved, journalId, logger } = this.#options;
    if (this.#isSaved || !saved) return;
    try {
      await saved.write(JSON.stringify({ journal: journalId, alerts: this.all }));
      this.#isSaved = true;
    } catch (error) {
      logger.warn(`cannot save which alerts were sent: ${messageOf(error)}`);
    }
  }

  update({ diagnosis, graph }: LiveGraph, now: number): void {
    const { lostHosts } = diagnosis;
    const standing = new Set(
      diagnosis.findings().map((finding) => this.#raise(finding, () => labelsOf(finding, graph, lostHosts))),
    );
    // A finding in its hold-down has come back, so its alert is not resolved.
    const heldIds = new Set<string | undefined>(diagnosis.suppressor.held);
    for (const alert of this.all) {
      if (standing.has(alert) || alert.endsAt !== undefined || heldIds.has(alert.labels.finding)) continue;
      if (!this.#sources.has(alert) && performance.now() < this.#refillsUntil) continue;
      this.#put({ ...alert, endsAt: now, isDelivered: false });
      this.#isSaved = false;
    }
    this.#dropExcess();
  }

  markDelivered(alert: Alert): void {
    if (alert.isDelivered) return;
    alert.isDelivered = true;
    if (alert.endsAt !== undefined) this.#remove(keyOf(alert.labels.finding, alert.labels.severity));
    this.#isSaved = false;
  }

  /** An alert keeps the labels that it was raised with, whatever becomes of its finding's nodes. */
  #raise(finding: Finding, newLabels: () => Labels): Alert {
    let alert = this.#alerts.get(keyOf(finding.ID, finding.Severity));
    if (!alert || alert.endsAt !== undefined) {
      const labels = alert?.labels ?? newLabels();
      alert = { labels, annotations: {}, startsAt: finding.Since, isDelivered: false };
      this.#put(alert);
      this.#isSaved = false;
    }
    if (this.#sources.get(alert) !== finding) alert.annotations = annotationsOf(finding);
    this.#sources.set(alert, finding);
    return alert;
  }

  #put(alert: Alert): void {
    const key = keyOf(alert.labels.finding, alert.labels.severity);
    this.#remove(key);
    this.#alerts.set(key, alert);
    if (alert.endsAt === undefined) return;
    const bytes = Buffer.byteLength(JSON.stringify(alert));
    this.#waiting.set(key, bytes);
    this.#waitingBytes += bytes;
  }

  #remove(key: string): void {
    this.#waitingBytes -= this.#waiting.get(key) ?? 0;
    this.#waiting.delete(key);
    this.#alerts.delete(key);
  }

  #dropExcess(): void {
    const before = this.#waiting.size;
    for (const key of this.#waiting.keys()) {
      if (this.#waiting.size <= MOST_WAITING.alerts && this.#waitingBytes <= MOST_WAITING.bytes) break;
      this.#remove(key);
    }
    if (this.#waiting.size < before)
      this.#options.logger.warn(
        `dropped ${counted(before - this.#waiting.size, 'resolved alert')}, since too many are waiting for the webhook`,
      );
  }
}
