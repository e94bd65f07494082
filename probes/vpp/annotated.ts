import {
  isBoundedJsonObject,
  isJsonArray,
  type Json,
  jsonEqual,
  overlay,
  parseJsonObject,
} from '../../graph/util/json.js';
import type { Metadata, NodeFact } from '../../graph/model/elements.js';

export function checked(metadata: Metadata): Metadata {
  if (isBoundedJsonObject(metadata)) return metadata;
  throw new TypeError('metadata must be an object of JSON values');
}

function cannotChange(value: Json | undefined): boolean {
  if (typeof value !== 'object' || value === null) return true;
  return Object.isFrozen(value) && (isJsonArray(value) ? value : Object.values(value)).every(cannotChange);
}

/**
 * An immutable node with some annotations applied. It caches the result of the next annotation, which is usually the
 * same in each report.
 */
export class Annotated {
  readonly fact: NodeFact;
  #next: { readonly added: Metadata; readonly result: Annotated } | undefined;

  constructor(fact: NodeFact) {
    this.fact = fact;
  }

  with(metadata: Metadata): Annotated {
    if (this.#next && jsonEqual(this.#next.added, metadata)) return this.#next.result;
    // The metadata is copied, because a collector may change its object later. A frozen object is kept, so it can be
    // recognised by identity.
    const added = cannotChange(checked(metadata)) ? metadata : parseJsonObject(JSON.stringify(metadata));
    const result = new Annotated({ id: this.fact.id, metadata: overlay(this.fact.metadata, added) });
    this.#next = { added, result };
    return result;
  }
}
