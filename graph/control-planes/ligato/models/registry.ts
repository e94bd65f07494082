import { closest, distance } from 'fastest-levenshtein';
import { type JsonObject, suggestion } from '../../../plugin/index.js';
import { BUILT_IN_MODELS } from './built-in.js';
import { Model, ModelError } from './model.js';
import type { ModelSpec } from './spec.js';

export interface ParsedKey {
  /** The microservice label, if the key had its etcd prefix. */
  readonly label: string | undefined;
  /** The key without its etcd prefix. */
  readonly key: string;
  readonly model: Model;
  readonly name: string;
  /** The fields are undefined if the name does not match the model's template. */
  readonly fields: Readonly<Record<string, string>> | undefined;
}

const KEY_SHAPE = /^[-a-z0-9_]+\/(?:[-a-z0-9_]+\/){1,2}v\d[-a-z0-9]*\/[-a-z0-9_]+(?:\/|$)/;
const MAX_EDIT_DISTANCE = 3;

export function splitLabel(text: string): { readonly label: string | undefined; readonly key: string } {
  const [, label, key = text] = /^\/?vnf-agent\/([^/]+)\/(.*)$/s.exec(text) ?? [];
  return { label, key };
}

/** Builds, validates and parses the keys of a ligato agent. */
export class ModelRegistry {
  readonly #models = new Map<string, Model>();

  constructor(specs: readonly ModelSpec[] = BUILT_IN_MODELS) {
    for (const spec of specs) this.register(spec);
  }

  get models(): Model[] {
    return [...this.#models.values()];
  }

  /** Adds a model, replacing any with the same prefix. Throws a `ModelError` if the spec is malformed. */
  register(spec: ModelSpec): Model {
    const model = new Model(spec);
    this.#models.set(model.prefix, model);
    return model;
  }

  /** Throws a `ModelError` if there is no such model, or the value gives no valid key. */
  keyOf(modelName: string, value: JsonObject, label?: string): string {
    const model = this.models.findLast(({ name }) => name === modelName);
    if (!model)
      throw new ModelError(
        `there is no model ${modelName}${suggestion(
          modelName,
          this.models.map(({ name }) => name),
        )}`,
      );
    const key = model.keyOf(value);
    if (!this.parse(key)?.fields) throw new ModelError(`the value gives ${key}, but ${formOf(model)}`);
    return label === undefined ? key : `/vnf-agent/${label}/${key}`;
  }

  /** Returns undefined if no model's prefix matches the key. */
  modelOf(key: string): Model | undefined {
    return this.models.reduce<Model | undefined>(
      (best, model) => (model.owns(key) && model.prefix.length > (best?.prefix.length ?? 0) ? model : best),
      undefined,
    );
  }

  /** Returns undefined if no model's prefix matches the key. */
  parse(text: string): ParsedKey | undefined {
    const { label, key } = splitLabel(text);
    const model = this.modelOf(key);
    const name = key.slice(model?.prefix.length);
    return model && { label, key, model, name, fields: model.fieldsOf(name) };
  }

  /** Returns what is wrong with a key, or undefined if it is valid. */
  validate(text: string): KeyFault | undefined {
    const [parsed, { key }] = [this.parse(text), splitLabel(text)];
    if (parsed) return parsed.fields ? undefined : { isMalformed: true, message: formOf(parsed.model) };
    const unnamed = this.modelOf(`${key}/`);
    if (unnamed) return { isMalformed: true, message: formOf(unnamed) };
    const meant = this.#nearest(key.replace(/^\/+/, ''));
    if (meant !== undefined)
      return { isMalformed: true, message: `no model has its prefix; did you mean ${meant}?` };
    return KEY_SHAPE.test(key)
      ? { isMalformed: false, message: 'no model has its prefix' }
      : { isMalformed: true, message: 'a key has the form config/MODULE/VERSION/TYPE/NAME' };
  }

  /** Returns the key with its prefix corrected, if the prefix is a few edits away from a known one. */
  #nearest(key: string): string | undefined {
    const prefixes = [...this.#models.keys()];
    const ends = [...[...key.matchAll(/\//g)].slice(0, 7).map(({ index }) => index + 1), key.length];
    const guesses = (prefixes.length > 0 ? ends : []).map((end) => {
      const prefix = closest(key.slice(0, end), prefixes);
      return { key: prefix + key.slice(end), edits: distance(key.slice(0, end), prefix) };
    });
    return guesses.sort((a, b) => a.edits - b.edits).find(({ edits }) => edits <= MAX_EDIT_DISTANCE)?.key;
  }
}

export interface KeyFault {
  /** If this is false, the key may belong to a model that this registry lacks. */
  readonly isMalformed: boolean;
  readonly message: string;
}

function formOf({ name, prefix, spec }: Model): string {
  return `a key of ${name} has the form ${prefix}${spec.nameTemplate ?? ''}`;
}
