import { applyPatch, Pointer } from 'rfc6902';
import { z } from 'zod';
import type { GraphNode, Metadata } from '../../graph/model/elements.js';
import {
  isBoundedJsonObject,
  isJsonArray,
  isJsonObject,
  isStorableJsonObject,
  type Json,
  member,
  whyUnstorable,
} from '../../graph/util/json.js';

/**
 * The library skips keys such as `constructor`, and finds others on the prototype, so those get this prefix
 * meanwhile.
 */
const MASK = '\0';

function masked(key: string): string {
  return key in Object.prototype || key === 'prototype' || key.startsWith(MASK) ? MASK + key : key;
}

function unmasked(key: string): string {
  return key.startsWith(MASK) ? key.slice(1) : key;
}

function withKeys(value: Json | undefined, rename: (key: string) => string): Json | undefined {
  if (isJsonArray(value)) return value.map((item) => withKeys(item, rename) ?? null);
  if (!isJsonObject(value)) return value;
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  return Object.fromEntries(entries.map(([key, item]) => [rename(key), withKeys(item, rename)]));
}

const path = z
  .string()
  .startsWith('/')
  .transform((pointer) => pointer.split('/').map(masked).join('/'));
const value = z
  .custom<Json>((given) => given !== undefined && isBoundedJsonObject({ given }), 'expected a JSON value')
  .transform((given) => withKeys(given, masked));

const MAX_OPERATIONS = 1000;
/** Each copy can double the size of the element. */
const MAX_COPIES = 4;
/** Repeated patches must not make an element grow without end. */
const MAX_CHARACTERS = 1024 * 1024;

const patchShape = z
  .array(
    z.union(
      [
        z.object({ op: z.enum(['add', 'replace', 'test']), path, value }),
        z.object({ op: z.literal('remove'), path }),
        z.object({ op: z.enum(['move', 'copy']), path, from: path }),
      ],
      'expected an operation of RFC 6902, such as {"op": "add", "path": "/Metadata/Rack", "value": "r1"}',
    ),
  )
  .max(MAX_OPERATIONS)
  .refine(
    (all) => all.filter(({ op }) => op === 'copy').length <= MAX_COPIES,
    `expected at most ${MAX_COPIES} copies`,
  );

/** The library takes any key of an array, even `length`. */
function checkIndex(target: unknown, pointer: string): void {
  const place: { parent: unknown; key: string } = Pointer.fromJSON(pointer).evaluate(target);
  const { parent, key } = place;
  if (Array.isArray(parent) && key !== '-' && !(/^(0|[1-9]\d*)$/.test(key) && Number(key) <= parent.length))
    throw new Error(`${JSON.stringify(unmasked(key))} is no index of that array`);
}

/** The element's metadata after a JSON Patch whose paths start at the element. Throws if any of it fails. */
export function patchedMetadata(element: GraphNode, patch: unknown): Metadata {
  const operations = patchShape.parse(patch);
  const target = withKeys({ ...element }, masked);
  for (const [index, operation] of operations.entries()) {
    for (const pointer of 'from' in operation ? [operation.from, operation.path] : [operation.path])
      checkIndex(target, pointer);
    const [failure] = applyPatch(target, [operation]);
    if (failure) throw new Error(`operation ${index}: ${failure.message.replaceAll(MASK, '')}`);
  }
  const metadata = member(target, 'Metadata');
  const plain = isStorableJsonObject(metadata) ? withKeys(metadata, unmasked) : undefined;
  if (!isJsonObject(plain))
    throw new Error(`Metadata must stay an object that can be stored: ${whyUnstorable(metadata)}`);
  if (JSON.stringify(plain).length > MAX_CHARACTERS)
    throw new Error(`Metadata would be larger than the limit of ${MAX_CHARACTERS} characters`);
  return plain;
}
