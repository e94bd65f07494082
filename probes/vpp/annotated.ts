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

/** A node at one stage of its description. It remembers the next stage, which is mostly the same in each draft. */
export class Annotated {
  readonly fact: NodeFact;
  #next: { readonly added: Metadata; readonly result: Annotated } | undefined;

  constructor(fact: NodeFact) {
    this.fact = fact;
  }

  with(metadata: Metadata): Annotated {
    if (this.#next && jsonEqual(this.#next.added, metadata)) return this.#next.result;
    // A collector may go on to change its object. One that is frozen is known again at once.
    const added = cannotChange(checked(metadata)) ? metadata : parseJsonObject(JSON.stringify(metadata));
    const result = new Annotated({ id: this.fact.id, metadata: overlay(this.fact.metadata, added) });
    this.#next = { added, result };
    return result;
  }
}
