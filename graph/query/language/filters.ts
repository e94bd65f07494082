import type { Json } from '../../util/json.js';
import type { Arguments } from './arguments.js';
import type { Item } from './flow.js';
import { keyReader, valueAtPath } from './keys.js';
import { IS_PRESENT, type Predicate, predicateAt } from './predicates.js';

export interface Condition {
  /** The key is undefined if the condition tests several. */
  readonly key: string | undefined;
  readonly predicate: Omit<Predicate, 'holds'>;
  holds(item: Item): boolean;
}

export function itemReader(key: string, args: Arguments): (item: Item) => Json | undefined {
  args.reading(key);
  const [ofElement, path] = [keyReader(key), key.split('.')];
  return (item) =>
    'element' in item ? ofElement(item.element) : 'value' in item ? valueAtPath(item.value, path) : undefined;
}

export function condition(key: string, predicate: Predicate, args: Arguments): Condition {
  const read = itemReader(key, args);
  return { key, predicate, holds: (item) => predicate.holds(read(item)) };
}

/** Reads the first `length` arguments as keys and values. */
export function pairsOf(args: Arguments, length = args.length): Condition[] {
  if (length % 2 !== 0) args.fail('takes keys and values in pairs, and this key has no value', length - 1);
  return Array.from({ length: length / 2 }, (_, pair) =>
    condition(args.text(2 * pair), predicateAt(args, 2 * pair + 1), args),
  );
}

/** Reads a filter: no arguments, one key that must be present, pairs, or `Metadata(pairs)`. */
export function filterOf(args: Arguments): Condition[] {
  if (args.length !== 1) return pairsOf(args);
  return args.inner(0) ? metadataAt(args, 0) : [condition(args.text(0), IS_PRESENT, args)];
}

export function metadataAt(args: Arguments, index: number): Condition[] {
  const inner = args.inner(index);
  return inner?.call.name.toLowerCase() === 'metadata'
    ? pairsOf(inner)
    : args.fail('needs Metadata(key, value, …) here', index);
}

export function allHold(conditions: readonly Condition[]): (item: Item) => boolean {
  return (item) => conditions.every((each) => each.holds(item));
}

export function costOf(conditions: readonly Condition[]): number {
  return conditions.reduce((sum, { predicate }) => sum + (predicate.cost ?? 1), 0) || 1;
}

export function anyOf(alternatives: readonly Condition[]): Condition {
  return {
    key: undefined,
    predicate: { cost: costOf(alternatives) },
    holds: (item) => alternatives.some((each) => each.holds(item)),
  };
}
