import { type JsonObject, member } from '../../util/json.js';
import { QUERY_LIMITS, QueryError } from './errors.js';
import { type Argument, parseQuery } from './syntax.js';
import { durationOf, parseTime } from './times.js';

export interface MomentAsked {
  /** The offset of the step in the query's text. */
  readonly offset: number;
  readonly at: number;
  /** The start of a time window that ends at `at`. */
  readonly from: number | undefined;
}

function valueOf(argument: Argument, params: JsonObject): string | number {
  const value =
    argument.kind === 'literal'
      ? argument.value
      : argument.kind === 'parameter'
        ? member(params, argument.name)
        : argument.calls[0]?.name;
  if (typeof value === 'string' || typeof value === 'number') return value;
  throw new QueryError('At needs a text or a number here', argument.offset);
}

/** What a query's `G.At(time, duration)` asks for, if it has one. */
export function momentAsked(text: string, params: JsonObject, now: number): MomentAsked | undefined {
  const [, step] = /\b(at|context)\b/i.test(text) ? parseQuery(text, QUERY_LIMITS) : [];
  if (!step || !/^(at|context)$/i.test(step.name)) return undefined;
  const [{ offset }, [time, length, more]] = [
    step,
    (step.args ?? []).map((argument) => valueOf(argument, params)),
  ];
  if (time === undefined || more !== undefined)
    throw new QueryError('At takes a time, and may take a duration', offset);
  const at = parseTime(time, now);
  if (length === undefined) return { offset, at, from: undefined };
  const ms =
    typeof length === 'number' ? length * 1000 : /^forever$/i.test(length) ? Infinity : durationOf(length);
  if (ms === undefined || ms < 0)
    throw new QueryError("At's duration must be seconds, a text such as '5m', or FOREVER", offset);
  return { offset, at, from: at - ms };
}
