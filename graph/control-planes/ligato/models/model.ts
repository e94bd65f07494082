import { z } from 'zod';
import { type JsonObject, messageOf } from '../../../plugin/index.js';
import { NamePattern } from './pattern.js';
import { render } from './render.js';
import { type ModelSpec, specShape } from './spec.js';
import { parseTemplate, type Part } from './template.js';

export class ModelError extends Error {
  readonly code = 'BAD_MODEL';
}

/** Does what Go's `path.Clean` does to a key in the agent. A browser has no `node:path`. */
function cleanPath(path: string): string {
  const parts: string[] = [];
  for (const part of path.split('/')) {
    if (part === '..' && (parts.at(-1) ?? '..') !== '..') parts.pop();
    else if (part !== '' && part !== '.') parts.push(part);
  }
  return parts.join('/') || '.';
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
    return cleanPath(`${this.prefix}/${render(this.#parts, value, this.spec.fields)}`);
  }

  owns(key: string): boolean {
    return this.spec.nameTemplate ? key.startsWith(this.prefix) : key === this.prefix;
  }

  /** Extracts the fields in a name, keyed by their Go names. Returns undefined if no value could have that name. */
  fieldsOf(name: string): Record<string, string> | undefined {
    return (this.#pattern ??= new NamePattern(this.#parts, this.spec.fields)).match(name);
  }
}
