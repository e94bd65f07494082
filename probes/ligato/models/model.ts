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

/** One kind of value, and how its keys are made. */
export class Model {
  /** As `vpp.l2.xconnect`. */
  readonly name: string;
  /** For a model with a single value, its key. */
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

  /** Fields may be spelt as in Go, protobuf or JSON, and zero values left out. */
  keyOf(value: JsonObject): string {
    return posix.join(this.prefix, render(this.#parts, value, this.spec.fields)).replace(/\/$/, '');
  }

  owns(key: string): boolean {
    return this.spec.nameTemplate ? key.startsWith(this.prefix) : key === this.prefix;
  }

  /** The fields that a name shows, by Go's names. Undefined if no value could have it. */
  fieldsOf(name: string): Record<string, string> | undefined {
    return (this.#pattern ??= new NamePattern(this.#parts, this.spec.fields)).match(name);
  }
}
