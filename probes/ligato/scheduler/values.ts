import {
  isBoundedJsonObject,
  isJsonArray,
  isJsonObject,
  type Json,
  type JsonObject,
  textsOf,
} from '../../../graph/index.js';
import { parseTextFormat } from './text-format.js';

const SECRET_FIELD = /secret|passw|passphrase|psk|token|salt|credential|(?<!public)keys?$/i;
const REMOVED = '[secret]';
/** Removing a shorter secret would also remove ordinary words from a message. */
const SHORTEST_SECRET = 3;
/** The text format cannot show that a field which occurs once is a list. */
const LISTS = ['ipAddresses', 'rxModes', 'rxPlacements', 'bondedInterfaces', 'arpTerminationTable', 'rules'];
const MAX_MESSAGE_LENGTH = 1000;

function parsed(data: unknown): unknown {
  if (typeof data !== 'string') return data ?? {};
  if (!data.trimStart().startsWith('{')) return parseTextFormat(data);
  try {
    return JSON.parse(data);
  } catch {
    throw new Error('a value is not valid JSON');
  }
}

/** Decodes values in the encodings of all releases, and removes their secrets. */
export class ValueReader {
  readonly #secrets = new Set<string>();

  /** Returns the value as canonical protobuf JSON, without its secret fields. */
  read(data: unknown): JsonObject {
    const value = parsed(data);
    if (!isBoundedJsonObject(value)) throw new Error('a value is in none of the known encodings');
    return this.#cleanObject(value);
  }

  /** Removes known secrets from an error message, which may quote a value. */
  scrub(message: string): string {
    const longestFirst = [...this.#secrets]
      .filter((secret) => message.includes(secret))
      .sort((a, b) => b.length - a.length);
    return longestFirst
      .reduce((text, secret) => text.replaceAll(secret, REMOVED), message)
      .slice(0, MAX_MESSAGE_LENGTH);
  }

  #cleanObject(object: JsonObject): JsonObject {
    const entries = Object.entries(object).flatMap(([key, value = null]) => {
      const name = key.replace(/_(.)/g, (_all, letter: string) => letter.toUpperCase());
      if (!SECRET_FIELD.test(name))
        return [[name, this.#clean(LISTS.includes(name) && !isJsonArray(value) ? [value] : value)] as const];
      for (const secret of textsOf(value)) if (secret.length >= SHORTEST_SECRET) this.#secrets.add(secret);
      return [];
    });
    return Object.fromEntries(entries);
  }

  #clean(value: Json): Json {
    if (isJsonArray(value)) return value.map((item) => this.#clean(item));
    return isJsonObject(value) ? this.#cleanObject(value) : value;
  }
}
