import { isJsonArray, isJsonObject, type Json, type JsonObject, member } from '../../util/json.js';
import type { GraphEdge, GraphNode } from '../../model/elements.js';

const FIELDS = ['ID', 'Host', 'Origin', 'CreatedAt', 'UpdatedAt', 'DeletedAt', 'Revision'] as const;

export type Element = GraphNode | GraphEdge;

/** A key may hold dots itself, as Kubernetes' labels do. */
function withDottedKey(object: JsonObject, start: string, rest: readonly string[]): Json | undefined {
  const path = [start, ...rest].join('.');
  const key = Object.keys(object).find((each) => each.startsWith(start) && `${path}.`.startsWith(`${each}.`));
  return key === undefined
    ? undefined
    : valueAtPath(object[key], key === path ? [] : path.slice(key.length + 1).split('.'));
}

/** A path that crosses an array collects the rest of the path from each item. */
export function valueAtPath(value: Json | undefined, path: readonly string[]): Json | undefined {
  const [first, ...rest] = path;
  if (first === undefined || value === undefined) return value;
  if (!isJsonArray(value)) {
    const [found, [second, ...further]] = [valueAtPath(member(value, first), rest), rest];
    const mayHaveDots = found === undefined && second !== undefined && isJsonObject(value);
    return mayHaveDots ? withDottedKey(value, `${first}.${second}`, further) : found;
  }
  const collected = value.map((item) => valueAtPath(item, path)).filter((item) => item !== undefined);
  return collected.length > 0 ? collected : undefined;
}

/** Reads a dotted path in the metadata, or an `@` field. A field is also found without its `@`, as before Skydive 0.28. */
export function keyReader(key: string): (element: Element) => Json | undefined {
  const field = FIELDS.find((name) => key === name || key === `@${name}`);
  if (field && key.startsWith('@')) return (element) => element[field] ?? undefined;
  const path = key.replace(/^Metadata\./, '').split('.');
  const onlyKey = path.length === 1 ? path[0] : undefined;
  return (element) => {
    if ((key === 'Parent' || key === 'Child') && 'Parent' in element) return element[key];
    const value =
      onlyKey === undefined ? valueAtPath(element.Metadata, path) : member(element.Metadata, onlyKey);
    return value === undefined && field ? (element[field] ?? undefined) : value;
  };
}

/** Every dotted path, with its parents. */
export function pathsIn(value: Json | undefined): string[] {
  if (isJsonArray(value)) return value.flatMap(pathsIn);
  return isJsonObject(value)
    ? Object.entries(value).flatMap(([key, item]) =>
        item === undefined ? [] : [key, ...pathsIn(item).map((path) => `${key}.${path}`)],
      )
    : [];
}

export function keysOf(element: Element): string[] {
  return [...FIELDS.map((field) => `@${field}`), ...pathsIn(element.Metadata)];
}

/** Skydive's coercion: numeric text and booleans count, null is 0, and fractions are cut off. */
export function asInteger(value: Json | undefined): number | undefined {
  if (typeof value === 'string') return /^[-+]?\d+$/.test(value) ? Number(value) : undefined;
  return value === undefined || (typeof value === 'object' && value !== null)
    ? undefined
    : Math.trunc(Number(value));
}
