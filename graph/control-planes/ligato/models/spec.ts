import { z } from 'zod';

const segment = z
  .string()
  .regex(
    /^[-a-z0-9_]+(\.[-a-z0-9_]+)?$/,
    'expected lower-case letters, digits, - and _, with at most one dot',
  );

const fieldShape = z.object({
  type: z.enum(['text', 'number', 'flag', 'enum']),
  /** An enum's names, by number. */
  values: z.record(z.string(), z.string()).optional(),
  /** The field's number in its message, which the template function `field` uses. */
  number: z.number().optional(),
});

export const specShape = z.object({
  module: segment,
  type: segment,
  version: z
    .string()
    .regex(/^v\d[-a-z0-9]*$/, 'expected a version such as v2')
    .default('v0'),
  class: z
    .string()
    .regex(/^[-a-z0-9_]+$/, 'expected lower-case letters, digits, - and _')
    .default('config'),
  /** A Go template for the names of values. A model without one has a single value. */
  nameTemplate: z.string().optional(),
  /** The fields that the template reads, keyed by their Go names. An unlisted field is treated as text. */
  fields: z.record(z.string(), fieldShape).default({}),
});

export type ModelSpec = z.input<typeof specShape>;

export type FieldSpec = z.infer<typeof fieldShape>;

export type FieldSpecs = Readonly<Record<string, FieldSpec>>;

function plain(name: string): string {
  return name.replaceAll('_', '').toLowerCase();
}

/** Looks up a field regardless of case and underscores, because Go, protobuf and JSON each spell names differently. */
export function fieldNamed<Value>(fields: Readonly<Record<string, Value>>, name: string): Value | undefined {
  return Object.entries(fields).find(([key]) => plain(key) === plain(name))?.[1];
}
