import { posix } from 'node:path';
import { z } from 'zod';
import { type JsonObject, messageOf } from '../../../graph/index.js';
import { NamePattern } from './pattern.js';
import { render } from './render.js';
import { type ModelSpec, specShape } from './spec.js';
import { type Part, parseTemplate } from './template.js';

export class ModelError extends Error {
  readonly code = 'BAD_MODEL';
}

/** Describes one kind of value, and how its keys are built. */
export class Model {
  /** The model's name, such as `vpp.l2.xconnect`. */
  readonly name: string;
  /** The prefix of the model's keys. For a model with a single value, it is the whole key. */
  readonly prefix: string;
  readonly spec: z.infer<typeof specShape>;
  readonly #parts: readonly Part[];
  #pattern: NamePattern | undefined;

  /** Throws a `ModelError` if the spec or its template is malformed. */
  constructor(spec: ModelSpec) {
    const { data, error } = specShape.safeParse(spec);
    if (!data) throw new ModelError(`invalid model: ${z.prettifyError(error).replace(/\s+/g, ' ')}`);
    this.spec = data;
    this.name = `${data.module}.${data.type}`;
    const path = [data.class, data.module, data.version, data.type].join('/').replaceAll('.', '/');
    this.prefix = data.nameTemplate ? `${path}/` : path;
    try {
      this.#parts = parseTemplate(data.nameTemplate ?? '');
    } catch (cause) {
      throw new ModelError(`invalid name template of ${this.name}: ${messageOf(cause)}`, { cause });
    }
  }

  /** Builds a value's key. Fields may be spelled as in Go, protobuf or JSON, and zero values may be omitted. */
  keyOf(value: JsonObject): string {
    return posix.join(this.prefix, render(this.#parts, value, this.spec.fields)).replace(/\/$/, '');
  }

  owns(key: string): boolean {
    return this.spec.nameTemplate ? key.startsWith(this.prefix) : key === this.prefix;
  }

  /** Extracts the fields in a name, keyed by their Go names. Returns undefined if no value could have that name. */
  fieldsOf(name: string): Record<string, string> | undefined {
    return (this.#pattern ??= new NamePattern(this.#parts, this.spec.fields)).match(name);
  }
}
