import { macFromBytes } from '../../../graph/util/addresses.js';
import { textFromCString } from '../../util/raw-text.js';
import type { Value, Values } from './layout.js';

export function isList(value: Value | undefined): value is readonly Value[] {
  return Array.isArray(value);
}

export function isValues(value: Value | undefined): value is Values {
  return typeof value === 'object' && !isList(value) && !ArrayBuffer.isView(value);
}

/**
 * Gives typed access to a decoded message across releases. Old releases send text and MACs as bytes, and flags as
 * numbers.
 */
export class Fields {
  readonly message: string;
  readonly values: Values;

  constructor(message: string, values: Values) {
    this.message = message;
    this.values = values;
  }

  has(name: string): boolean {
    return this.values[name] !== undefined;
  }

  number(name: string): number {
    const value = this.values[name];
    return typeof value === 'number' ? value : this.#lacks('number', name);
  }

  flag(name: string): boolean {
    const value = this.values[name];
    return typeof value === 'boolean' ? value : this.number(name) !== 0;
  }

  /** Reads a string, an address or a prefix. */
  text(name: string): string {
    const value = this.values[name];
    return typeof value === 'string' ? value : textFromCString(this.bytes(name));
  }

  /** Returns undefined if the MAC is all zeros. */
  mac(name: string): string | undefined {
    const value = this.values[name];
    const mac = typeof value === 'string' ? value : macFromBytes(this.bytes(name).subarray(0, 6));
    return mac === '00:00:00:00:00:00' ? undefined : mac;
  }

  bytes(name: string): Uint8Array {
    const value = this.values[name];
    return ArrayBuffer.isView(value) ? value : this.#lacks('text or bytes', name);
  }

  numbers(name: string): number[] {
    return this.#list(name).map((item) =>
      typeof item === 'number' ? item : this.#lacks('list of numbers', name),
    );
  }

  texts(name: string): string[] {
    return this.#list(name).map((item) =>
      typeof item === 'string' ? item : this.#lacks('list of texts', name),
    );
  }

  struct(name: string): Fields {
    return this.#struct(this.values[name], name);
  }

  structs(name: string): Fields[] {
    return this.#list(name).map((item) => this.#struct(item, name));
  }

  #struct(value: Value | undefined, name: string): Fields {
    return isValues(value) ? new Fields(`${this.message}.${name}`, value) : this.#lacks('structure', name);
  }

  #list(name: string): readonly Value[] {
    const value = this.values[name];
    return isList(value) ? value : this.#lacks('list', name);
  }

  #lacks(kind: string, name: string): never {
    throw new TypeError(`${this.message} has no ${kind} called ${name}`);
  }
}
