import { QueryError } from './errors.js';

const UNITS_MS = new Map([
  ['ms', 1],
  ['s', 1000],
  ['m', 60_000],
  ['h', 3_600_000],
  ['d', 86_400_000],
]);
/** As in Skydive, a larger number counts milliseconds and not seconds. */
const LATEST_SECOND = 2 ** 31 - 1;
const LATEST_MS = 8.64e15;
/** In `now~T`, a T that is older than this, or in the future, comes from a clock that is wrong. */
const RECENT_MS = 10_000;
const RECENT_FORM = /^now~(\d+)$/i;

/** Reads a duration such as `90s` or `1h30m`, and returns undefined for any other text. */
export function durationOf(text: string): number | undefined {
  const parts = [...text.matchAll(/(\d+(?:\.\d+)?)(ms|[smhd])/g)];
  if (text === '' || parts.map(([part]) => part).join('') !== text) return undefined;
  return parts.reduce((sum, [, amount, unit = '']) => sum + Number(amount) * (UNITS_MS.get(unit) ?? 0), 0);
}

/** Returns the last moment at which the local clock showed this time of day. */
function clockTime(text: string, now: number): number | undefined {
  const [, hours, minutes, seconds = 0] = /^([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?$/.exec(text) ?? [];
  if (hours === undefined) return undefined;
  const date = new Date(now);
  date.setHours(Number(hours), Number(minutes), Number(seconds), 0);
  return date.getTime() > now ? date.setDate(date.getDate() - 1) : date.getTime();
}

/** `Date.parse` makes a date of almost anything, and takes the 30th of February. */
function dateTime(text: string): number | undefined {
  if (/^\w{3}, \d{1,2} \w{3} \d{4} \d\d:\d\d:\d\d (GMT|UTC|[+-]\d{4})$/.test(text)) return Date.parse(text);
  // In a URL, the + of an offset often arrives as a space.
  const [, day, time = '00:00', zone = ''] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[ +-]\d\d:?\d\d)?)?$/i.exec(text) ?? [];
  if (day === undefined || new Date(day).getUTCDate() !== Number(day.slice(-2))) return undefined;
  return Date.parse(`${day}T${time}${zone.toUpperCase().replace(' ', '+')}`);
}

/** Whether the time counts back from now, and so is best read by the server's clock. */
export function isRelative(given: string): boolean {
  return agoIn(given.trim()) !== undefined || RECENT_FORM.test(given.trim());
}

function agoIn(text: string): number | undefined {
  return /^now$/i.test(text) ? 0 : durationOf(text.replace(/^(?:now)?-| *ago$/gi, ''));
}

/** `now~T` lets several requests for the present share the moment T, and still works if the client's clock is wrong. */
function recentTime(text: string, now: number): number | undefined {
  const [, digits] = RECENT_FORM.exec(text) ?? [];
  if (digits === undefined) return undefined;
  const age = now - Number(digits);
  return age >= 0 && age <= RECENT_MS ? Number(digits) : now;
}

/** Returns epoch milliseconds, or throws a QueryError. */
export function parseTime(given: string | number, now: number): number {
  const text = String(given).trim();
  const [ago, epoch] = [agoIn(text), /^\d+(\.\d+)?$/.test(text) ? Number(text) : undefined];
  const time =
    ago !== undefined
      ? now - ago
      : epoch !== undefined
        ? epoch * (epoch > LATEST_SECOND ? 1 : 1000)
        : (recentTime(text, now) ?? clockTime(text, now) ?? dateTime(text));
  if (time !== undefined && Math.abs(time) <= LATEST_MS) return Math.round(time);
  throw new QueryError(
    `${JSON.stringify(text.slice(0, 60))} is no time; write 15m, -15m, 10:42, 2030-01-31T10:42:00Z, or seconds or milliseconds since 1970`,
  );
}
