import ipaddr from 'ipaddr.js';
import { RE2JS } from 're2js';
import { canonicalAddress } from '../../util/addresses.js';
import { messageOf } from '../../util/errors.js';
import { type Json, leavesOf } from '../../util/json.js';
import { suggestion } from '../../util/suggestion.js';
import type { Arguments, Scalar } from './arguments.js';
import { asInteger } from './keys.js';

export interface Predicate {
  /** Undefined stands for a missing key. */
  holds(value: Json | undefined): boolean;
  /** It is set when only these values can pass, so that an index can be used. */
  readonly onlyTexts?: readonly string[] | undefined;
  /** The cost of one test, in units of the work limit. */
  readonly cost?: number;
}

const REGEX_INSTRUCTIONS_PER_UNIT = 10;

function anyLeaf(test: (leaf: Json) => boolean): Predicate {
  return { holds: (value) => leavesOf(value).some(test) };
}

/** Text matches only text, and a boolean only a boolean; a number matches whatever coerces to it. */
function within(wanted: readonly Scalar[]): Predicate {
  const exact = new Set<Json>(wanted.filter((value) => typeof value !== 'number'));
  const integers = new Set<number | undefined>(
    wanted.filter((value) => typeof value === 'number').map(Math.trunc),
  );
  const onlyTexts = wanted.every((value) => typeof value === 'string') ? wanted : undefined;
  return {
    ...anyLeaf((leaf) => exact.has(leaf) || (integers.size > 0 && integers.has(asInteger(leaf)))),
    onlyTexts,
  };
}

function without(unwanted: readonly Scalar[], passesMissing: boolean): Predicate {
  const matching = within(unwanted);
  return { holds: (value) => (value === undefined ? passesMissing : !matching.holds(value)) };
}

function comparing(bounds: 1 | 2, test: (value: number, a: number, b: number) => boolean) {
  return (args: Arguments): Predicate => {
    const [a, b] = [args.count(bounds).integer(0), args.integer(bounds - 1)];
    return anyLeaf((leaf) => {
      const value = asInteger(leaf);
      return value !== undefined && test(value, a, b);
    });
  };
}

function compileRegex(args: Arguments, pattern: string): RE2JS {
  try {
    return RE2JS.compile(pattern);
  } catch (error) {
    return args.fail(`cannot use this pattern: ${messageOf(error)}`, 0);
  }
}

function regex(args: Arguments): Predicate {
  const pattern = args.count(1).text(0);
  if (/^\^|(?<!\\)\$$/.test(pattern)) args.fail('matches the whole value already; leave out ^ and $', 0);
  const compiled = compileRegex(args, pattern);
  const [size, limit] = [compiled.programSize(), args.bindings.limits.regexInstructions];
  if (size > limit) args.fail(`has a pattern larger than the limit of ${limit} instructions`, 0);
  return {
    ...anyLeaf((leaf) => typeof leaf === 'string' && compiled.matches(leaf)),
    cost: Math.ceil(size / REGEX_INSTRUCTIONS_PER_UNIT),
  };
}

function addressRange(families: readonly string[]) {
  return (args: Arguments): Predicate => {
    const text = args.count(1).text(0);
    const range =
      canonicalAddress(text) !== undefined && ipaddr.isValidCIDR(text) ? ipaddr.parseCIDR(text) : undefined;
    if (!range || !families.includes(range[0].kind())) {
      return args.fail(
        `needs an ${families.join(' or ').replaceAll('ip', 'IP')} range, such as '10.0.0.0/8'`,
        0,
      );
    }
    return anyLeaf((leaf) => {
      const address = typeof leaf === 'string' ? canonicalAddress(leaf) : undefined;
      const parsed = address === undefined ? undefined : ipaddr.parse(address);
      return parsed?.kind() === range[0].kind() && parsed.match(range);
    });
  };
}

const PREDICATES: Readonly<Record<string, (args: Arguments) => Predicate>> = {
  Ne: (args) => without([args.count(1).scalar(0)], false),
  Nee: (args) => {
    const unwanted = args.count(1).scalar(0);
    return typeof unwanted === 'boolean' ? within([!unwanted]) : without([unwanted], true);
  },
  Lt: comparing(1, (value, bound) => value < bound),
  Lte: comparing(1, (value, bound) => value <= bound),
  Gt: comparing(1, (value, bound) => value > bound),
  Gte: comparing(1, (value, bound) => value >= bound),
  Inside: comparing(2, (value, low, high) => low < value && value < high),
  Between: comparing(2, (value, low, high) => low <= value && value < high),
  Outside: comparing(2, (value, low, high) => value < low || value > high),
  Within: (args) => within(args.scalars()),
  Without: (args) => without(args.scalars(), true),
  Regex: regex,
  Ipv4Range: addressRange(['ipv4']),
  IpRange: addressRange(['ipv4', 'ipv6']),
};

export const PREDICATE_NAMES = Object.keys(PREDICATES);

export const IS_PRESENT: Predicate = { holds: (value) => value !== undefined };
export const IS_ABSENT: Predicate = { holds: (value) => value === undefined };

/** Reads the literal or the predicate at `index`. */
export function predicateAt(args: Arguments, index: number): Predicate {
  const inner = args.inner(index);
  if (!inner) return within([args.scalar(index)]);
  const { name } = inner.call;
  const make = Object.entries(PREDICATES).find(([known]) => known.toLowerCase() === name.toLowerCase())?.[1];
  return make ? make(inner) : inner.fail(`is no predicate${suggestion(name, PREDICATE_NAMES)}`);
}
