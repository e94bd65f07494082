import { Multimap } from '../../graph/util/multimap.js';
import { type Alert, fingerprintOf, type Labels, sortedEntries } from './alert.js';

const MOST_IN_A_REQUEST = { alerts: 500, bytes: 1024 * 1024 };
/** Room for a version 4 message's own fields, which repeat an alert's labels up to three times. */
const ENVELOPE_BYTES = 32 * 1024;
const NO_END = '0001-01-01T00:00:00Z';
const GROUP_BY = ['alertname', 'host', 'job', 'site'];

/** One request's body, and the alerts that it lists. */
export interface AlertRequest {
  readonly body: string;
  readonly alerts: readonly Alert[];
}

/** A format says which alerts go together, and makes the next request for such a group. */
export interface Format {
  groupKeyOf(alert: Alert): string;
  /** The request lists as many of `due` as fit, and at least one. No time in it is later than `now`. */
  request(group: readonly Alert[], due: readonly Alert[], now: number): AlertRequest;
}

const isFiring = ({ endsAt }: Alert): boolean => endsAt === undefined;
const statusOf = (alerts: readonly Alert[]): string => (alerts.some(isFiring) ? 'firing' : 'resolved');
const bytesOf = (value: unknown): number => Buffer.byteLength(JSON.stringify(value));

/** Alertmanager refuses an alert that starts after it ends, and takes one that ends in the future as firing. */
function postable({ labels, annotations, startsAt, endsAt }: Alert, now: number): object {
  const end = Math.min(endsAt ?? now, now);
  return {
    labels,
    annotations,
    startsAt: new Date(Math.min(startsAt, end)).toISOString(),
    endsAt: endsAt === undefined ? NO_END : new Date(end).toISOString(),
  };
}

function firstThatFit(
  alerts: Iterable<Alert>,
  encode: (alert: Alert) => object,
  room: number,
): Map<Alert, object> {
  const fitting = new Map<Alert, object>();
  for (const alert of alerts) {
    const encoded = encode(alert);
    room -= bytesOf(encoded) + 1;
    if (room < 0 || fitting.size >= MOST_IN_A_REQUEST.alerts) break;
    fitting.set(alert, encoded);
  }
  return fitting;
}

function groupLabelsOf(labels: Labels): Labels {
  return Object.fromEntries(Object.entries(labels).filter(([name]) => GROUP_BY.includes(name)));
}

function groupKeyOf(labels: Labels): string {
  const pairs = sortedEntries(groupLabelsOf(labels)).map(
    ([name, value]) => `${name}=${JSON.stringify(value)}`,
  );
  return `{}:{${pairs.join(', ')}}`;
}

function commonTo([first = {}, ...others]: readonly Labels[]): Labels {
  return Object.fromEntries(
    Object.entries(first).filter(([name, value]) => others.every((other) => other[name] === value)),
  );
}

/** What Alertmanager takes at `/api/v2/alerts`. It groups the alerts itself. */
export const ALERTMANAGER_API: Format = {
  groupKeyOf: () => '',
  request(_group, due, now) {
    const listed = firstThatFit(due, (alert) => postable(alert, now), MOST_IN_A_REQUEST.bytes - 1);
    return { body: JSON.stringify([...listed.values()]), alerts: [...listed.keys()] };
  },
};

/** What Alertmanager sends to a webhook. A receiver takes each message as the present state of its whole group. */
export const VERSION_4: Format = {
  groupKeyOf: ({ labels }) => groupKeyOf(labels),
  request(group, due, now) {
    const labels = group[0]?.labels ?? {};
    const commonAnnotations = commonTo(group.map(({ annotations }) => annotations));
    const encode = (alert: Alert): object => ({
      status: statusOf([alert]),
      ...postable(alert, now),
      generatorURL: '',
      fingerprint: fingerprintOf(alert.labels),
    });
    // A group that is too large lists a firing alert, which its status rests on, and then what has changed.
    const firing = due.find(isFiring) ?? group.find(isFiring);
    const listed = firstThatFit(
      new Set([...(firing ? [firing] : []), ...due, ...group]),
      encode,
      MOST_IN_A_REQUEST.bytes - ENVELOPE_BYTES - bytesOf(commonAnnotations),
    );
    const message = {
      version: '4',
      groupKey: groupKeyOf(labels),
      truncatedAlerts: group.length - listed.size,
      status: statusOf(group),
      receiver: 'vppscope',
      externalURL: '',
      groupLabels: groupLabelsOf(labels),
      commonLabels: commonTo(group.map((alert) => alert.labels)),
      commonAnnotations,
      alerts: [...listed.values()],
    };
    return { body: JSON.stringify(message), alerts: [...listed.keys()] };
  },
};

export function groupsOf(alerts: readonly Alert[], format: Format): Alert[][] {
  return Array.from(Multimap.groupBy(alerts, (alert) => format.groupKeyOf(alert)).groups(), (group) => [
    ...group,
  ]);
}
