export type Json = string | number | boolean | null | readonly Json[] | JsonObject;

/** A key whose value is `undefined` counts as absent, as it does in `JSON.stringify`. */
export interface JsonObject {
  readonly [key: string]: Json | undefined;
}

/** Deeper values are refused, so that no recursion over stored data can overflow the stack. */
export const MAX_JSON_DEPTH = 32;

export function isJsonArray(value: Json | undefined): value is readonly Json[] {
  return Array.isArray(value);
}

export function isJsonObject(value: Json | undefined): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function isJson(value: unknown, depthLeft: number, mustBeFinite: boolean): value is Json {
  const type = typeof value;
  if (type === 'string' || type === 'boolean' || value === undefined || value === null) return true;
  if (type === 'number') return !mustBeFinite || Number.isFinite(value);
  if (typeof value !== 'object' || depthLeft === 0) return false;
  for (const item of Object.values(value)) if (!isJson(item, depthLeft - 1, mustBeFinite)) return false;
  return true;
}

export function isBoundedJsonObject(value: unknown): value is JsonObject {
  return isJson(value, MAX_JSON_DEPTH, false) && isJsonObject(value);
}

/** This is `isBoundedJsonObject`, but it also refuses Infinity: `JSON.parse` reads 1e999 as that, and it is stored as null. */
export function isStorableJsonObject(value: unknown): value is JsonObject {
  return isJson(value, MAX_JSON_DEPTH, true) && isJsonObject(value);
}

function keysToInfinity(value: unknown, depthLeft: number): string[] | undefined {
  if (typeof value === 'number') return Number.isFinite(value) ? undefined : [];
  for (const [key, item] of typeof value === 'object' && depthLeft > 0 ? Object.entries(value ?? {}) : []) {
    const keys = keysToInfinity(item, depthLeft - 1);
    if (keys) return [key, ...keys];
  }
  return undefined;
}

/** Why `isStorableJsonObject` refuses the value. */
export function whyUnstorable(value: unknown): string {
  const keys = keysToInfinity(value, MAX_JSON_DEPTH) ?? [];
  return keys.length > 0
    ? `expected a finite number at ${keys.join('.')}`
    : `expected a JSON object nested at most ${MAX_JSON_DEPTH} deep`;
}

export function parseJsonObject(text: string): JsonObject {
  const value: unknown = JSON.parse(text);
  if (!isStorableJsonObject(value)) throw new Error(whyUnstorable(value));
  return value;
}

/** Reads own keys only, so that `__proto__` and `constructor` are ordinary data. */
export function member(object: Json | undefined, key: string): Json | undefined {
  return isJsonObject(object) && Object.hasOwn(object, key) ? object[key] : undefined;
}

export function textOf(value: Json | undefined): string | undefined {
  return typeof value === 'string' ? value : undefined;
}

export function numberOf(value: Json | undefined): number | undefined {
  return typeof value === 'number' ? value : undefined;
}

/** The value itself, or the items of an array at any depth. */
export function leavesOf(value: Json | undefined): Json[] {
  if (!isJsonArray(value)) return value === undefined ? [] : [value];
  return value.some(isJsonArray) ? value.flatMap(leavesOf) : value.slice();
}

function isText(value: Json): value is string {
  return typeof value === 'string';
}

export function textsOf(value: Json | undefined): string[] {
  if (value === undefined) return [];
  if (typeof value === 'string') return [value];
  const leaves = leavesOf(value);
  return leaves.every(isText) ? leaves : leaves.filter(isText);
}

export function jsonEqual(a: Json | undefined, b: Json | undefined): boolean {
  if (a === b) return true;
  if (typeof a !== 'object') return false;
  if (isJsonArray(a))
    return isJsonArray(b) && a.length === b.length && a.every((item, i) => jsonEqual(item, b[i]));
  if (!isJsonObject(a) || !isJsonObject(b)) return false;
  let unmatched = 0;
  for (const key in a) {
    const value = a[key];
    if (value === undefined) continue;
    if (value !== b[key] && !jsonEqual(value, member(b, key))) return false;
    unmatched--;
  }
  for (const key in b) if (b[key] !== undefined) unmatched++;
  return unmatched === 0;
}

/** The keys whose values differ, or that only one of the two has. */
export function changedKeys(a: JsonObject, b: JsonObject): string[] {
  const keys = Object.keys(a).filter((key) => !jsonEqual(a[key], member(b, key)));
  for (const key in b) if (b[key] !== undefined && !Object.hasOwn(a, key)) keys.push(key);
  return keys;
}

/** Equals `{ ...object, ...more }`, but V8 may give each such spread a new hidden class, which is large and slow to read. */
export function withKeys(object: JsonObject, more: JsonObject): JsonObject {
  // Assigning that key would set the prototype.
  if (Object.hasOwn(object, '__proto__')) return { ...object, ...more };
  return Object.assign({}, object, more);
}

/** Merges objects key by key, at every depth. Any other clash goes to `over`. */
export function overlay(under: JsonObject, over: JsonObject): JsonObject {
  const merged = new Map(Object.entries(under).filter(([, value]) => value !== undefined));
  for (const [key, value] of Object.entries(over)) {
    if (value === undefined) continue;
    const beneath = merged.get(key);
    merged.set(key, isJsonObject(beneath) && isJsonObject(value) ? overlay(beneath, value) : value);
  }
  return Object.fromEntries(merged);
}
