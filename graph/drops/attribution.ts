import { interfaceId } from '../model/ids.js';
import type { VppReading } from '../model/vpp-reading.js';
import {
  CONSUMED,
  type DropReason,
  isConsumedCounter,
  isDropCounter,
  isInTable,
  namesFailure,
  portOf,
  reasonOf,
  UNCLAIMED_DROPS,
} from './reasons.js';

// VPP counts each drop twice: by its reason, for the whole VPP, and with no reason, on the interface that the packet
// came in by. These functions join the two.

type Share = VppReading['interfaces'][number];

export interface AttributedDrops {
  readonly counter: string;
  readonly reason: DropReason;
  readonly count: number;
  /** The interfaces that are known to have had these drops, each with how many at least. */
  readonly interfaces: readonly Share[];
}

/** The counters are not all read at one instant. */
const SKEW_SHARE = 0.02;

function isAboutEqual(a: number, b: number): boolean {
  return Math.abs(a - b) <= SKEW_SHARE * Math.max(a, b);
}

function sumOf(all: readonly { readonly count: number }[]): number {
  return all.reduce((sum, { count }) => sum + count, 0);
}

/** A reading leaves a driver's own drops out of the interfaces' counts. */
const OF_DRIVER = /(-tx\/[^/]*|\/rx-miss|\/rx-no-buf)$/;
const BEFORE_IP = /^(ethernet|arp|llc|snap|osi|lldp|lacp|cdp|l2)-/;

type Counted = Omit<AttributedDrops, 'interfaces'>;

function counted(counter: string, count: number, reason = reasonOf(counter)): Counted[] {
  return count > 0 ? [{ counter, reason, count }] : [];
}

/** The reading's drop counters, with one for what control protocols have read, and one for what none of them claims. */
function dropCounters({ counters, dropped, notIp, punted }: VppReading): Counted[] {
  const where = (test: (name: string) => boolean): Counted[] =>
    counters.flatMap(({ name, count }) => (test(name) ? counted(name, count) : []));
  const [all, consumed] = [where(isDropCounter), where(isConsumedCounter)];
  const certain = all.filter(({ counter, reason }) => isInTable(reason) || namesFailure(counter));
  const named = certain.filter(({ counter }) => !OF_DRIVER.test(counter));
  const claims = [...named, ...consumed];
  const surplus = dropped - sumOf(claims);
  const unclaimed = surplus > (claims.length === 0 ? 0 : Math.max(1, SKEW_SHARE * dropped)) ? surplus : 0;
  const read = Math.min(sumOf(consumed), dropped - sumOf(named));
  // A counter with a neutral name counts drops only if it accounts for just those that are left.
  const [match, rival] = all.filter((each) => !certain.includes(each) && isAboutEqual(each.count, unclaimed));
  if (match && !rival) return [...certain, ...counted(CONSUMED.code, read, CONSUMED), match];
  // WireGuard punts its keepalives, and older releases drop ARP for other hosts, both under no counter of their own.
  const beyond = (count: number, isClaim: (each: Counted) => boolean): number =>
    Math.max(0, count - sumOf(claims.filter(isClaim)));
  const harmless = Math.min(
    unclaimed,
    beyond(notIp, ({ counter }) => BEFORE_IP.test(counter)) +
      beyond(punted, ({ reason }) => reason.code === 'no-listener'),
  );
  return [
    ...certain,
    ...counted(CONSUMED.code, read + harmless, CONSUMED),
    ...counted(UNCLAIMED_DROPS, unclaimed - harmless),
  ];
}

function ingressOf(
  count: number,
  otherCounts: readonly number[],
  { interfaces, dropped }: VppReading,
): Share[] {
  const alike = interfaces.filter((each) => isAboutEqual(each.count, count));
  if (alike.length === 1 && !otherCounts.some((other) => isAboutEqual(other, count))) return alike;
  // Even if all drops of other reasons were on one interface, it had this many of these.
  return interfaces.flatMap(({ id, count: own }) => {
    const least = Math.min(own, own - (dropped - count));
    return least > 0 && least >= Math.min(own, count) / 2 ? { id, count: least } : [];
  });
}

export function attributeDrops(reading: VppReading): AttributedDrops[] {
  const all = dropCounters(reading);
  return all.map((drops) => {
    const { counter, count, reason } = drops;
    const port = reason.port && portOf(counter);
    const otherCounts = all.filter((other) => other !== drops).map((other) => other.count);
    return {
      ...drops,
      interfaces:
        port === undefined
          ? ingressOf(count, otherCounts, reading)
          : [{ id: interfaceId(reading.id, port), count }],
    };
  });
}
