import type { DropRate, Drops } from '../../graph/drops/model.js';
import { describeCounter, type DropClass } from '../../graph/drops/reasons.js';
import { Multimap } from '../../graph/util/multimap.js';
import { abridged, counted, printable, span } from '../../graph/util/printable.js';
import type { Colour } from '../util/terminal.js';
import { aligned } from './columns.js';

type Drop = Drops['Drops'][number];

export const DROP_COLOURS: Partial<Record<DropClass, Colour>> = { loss: 'red', 'possible-loss': 'yellow' };

const MAX_NAMES_LISTED = 5;

function rateText({ PerSecond }: DropRate): string {
  return `${PerSecond < 10 ? PerSecond : Math.round(PerSecond)}/s`;
}

export function dropText(drop: DropRate): string {
  return `${rateText(drop)}: ${describeCounter(drop.Counter)}`;
}

export function placeOfDrop({ Name, Host, Interfaces }: Drop): string {
  const place = Interfaces.length === 0 ? Name : `${Name}/${abridged(Interfaces, MAX_NAMES_LISTED)}`;
  return Name === Host ? place : `${place} on ${Host}`;
}

export function dropLines(drops: readonly Drop[], at: number): string[] {
  return aligned(
    drops.map((drop) =>
      [
        drop.Class,
        rateText(drop),
        placeOfDrop(drop),
        `for ${span(at - drop.Since)}`,
        describeCounter(drop.Counter),
      ].map(printable),
    ),
  );
}

/** Gives the usual cause of each reason once. */
export function causeLines(drops: readonly Drop[]): string[] {
  const causes = new Map(
    drops.filter(({ Cause }) => Cause !== '').map(({ Meaning, Cause }) => [Meaning, Cause]),
  );
  return [...causes].flatMap(([meaning, cause]) => [`Where ${meaning}:`, `  ${cause}`, '']);
}

export function dropsSummary({ Drops, Read, Unread }: Drops): string[] {
  const dropping = new Set(Drops.map(({ Node }) => Node)).size;
  const unread = [...Multimap.groupBy(Unread, ({ Reason }) => Reason).groups()].map((group) => {
    const names = Array.from(group, ({ Name }) => Name);
    return `UNKNOWN for ${abridged(names, MAX_NAMES_LISTED)}: ${[...group][0]?.Reason ?? ''}.`;
  });
  const found =
    dropping > 0
      ? `Drops are rising in ${dropping} of ${counted(Read, 'VPP')}.`
      : `No drops are rising in ${counted(Read, 'VPP')}.`;
  return [...(Read > 0 ? [found] : Unread.length > 0 ? [] : ['No VPP is running.']), ...unread];
}
