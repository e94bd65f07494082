import { z } from 'zod';
import { type Address, parseAddress, parseHost, parseRange } from './numbers.js';
import { IpamError, type Pool } from './settings.js';

const mapping = z.record(z.string(), z.unknown());
const scalar = z.union([z.string(), z.number(), z.boolean()]);

/** Contiv reads YAML 1.1, which accepts all of these spellings. */
const [YES, NO] = [/^(true|yes|y|on)$/i, /^(false|no|n|off)$/i];

interface Entry {
  readonly key: string;
  readonly value: unknown;
}

function refusal({ key, value }: Entry, expected: string): IpamError {
  const given = scalar.safeParse(value);
  return new IpamError(`${key} must be ${expected}${given.success ? `, not ${JSON.stringify(value)}` : ''}`);
}

/** One mapping in a configuration. As in Contiv, keys are case-insensitive, and an empty value counts as absent. */
export class Section {
  readonly #entries: readonly Entry[];
  readonly #asked = new Set<string>();

  constructor(value: unknown) {
    this.#entries = Object.entries(mapping.safeParse(value).data ?? {}).map(([key, value]) => ({
      key,
      value,
    }));
  }

  get keys(): string[] {
    return this.#entries.map(({ key }) => key);
  }

  get unreadKeys(): string[] {
    return this.keys.filter((key) => !this.#asked.has(key.toLowerCase()));
  }

  /** Returns the key as the user spelled it. */
  spelling(...names: readonly string[]): string | undefined {
    return this.#entry(names)?.key;
  }

  section(name: string): Section {
    const entry = this.#entry([name]);
    if (entry && !mapping.safeParse(entry.value).success) throw refusal(entry, 'a mapping of keys to values');
    return new Section(entry?.value);
  }

  sections(name: string): Section[] {
    const entry = this.#entry([name]);
    const list = z.array(mapping).safeParse(entry?.value ?? []);
    if (entry && !list.success) throw refusal(entry, 'a list of mappings');
    return (list.data ?? []).map((item) => new Section(item));
  }

  text(name: string): string | undefined {
    return this.#read([name], 'a text', (text) => text);
  }

  choice<Word extends string>(name: string, words: readonly Word[]): Word | undefined {
    return this.#read([name], `one of ${words.join(', ')}`, (text) => words.find((word) => word === text));
  }

  flag(...names: readonly string[]): boolean {
    const parse = (text: string): boolean | undefined =>
      YES.test(text) || (NO.test(text) ? false : undefined);
    return this.#read(names, 'true or false', parse) ?? false;
  }

  count(...names: readonly string[]): number | undefined {
    return this.#read(names, 'a whole number', (text) =>
      /^(0|[1-9]\d{0,8})$/.test(text) ? Number(text) : undefined,
    );
  }

  address(name: string): Address | undefined {
    return this.#read([name], 'an address', parseAddress);
  }

  host(name: string): Address | undefined {
    return this.#read([name], 'an address with its prefix length', parseHost);
  }

  pool(...names: readonly string[]): Pool | undefined {
    return this.#read(names, 'a range such as 10.1.0.0/16', (text, key) => {
      const range = parseRange(text);
      return range && { ...range, origin: `${key} ${text}` };
    });
  }

  poolOr(fallback: string, name: string, ...otherNames: readonly string[]): Pool {
    const [given, range] = [this.pool(name, ...otherNames), parseRange(fallback)];
    if (given) return given;
    if (!range) throw new TypeError(`${fallback} is no range`);
    return { ...range, origin: `${name} (by default ${fallback})` };
  }

  #read<Value>(
    names: readonly string[],
    expected: string,
    parse: (text: string, key: string) => Value | undefined,
  ): Value | undefined {
    const entry = this.#entry(names);
    if (!entry) return undefined;
    const given = scalar.safeParse(entry.value);
    const value = given.success ? parse(String(given.data), entry.key) : undefined;
    if (value === undefined) throw refusal(entry, expected);
    return value;
  }

  #entry(names: readonly string[]): Entry | undefined {
    const sought = names.map((name) => name.toLowerCase());
    for (const name of sought) this.#asked.add(name);
    const [first, ...others] = this.#entries.filter(
      // Go prints a range that is not set as <nil>.
      ({ key, value }) => sought.includes(key.toLowerCase()) && ![null, '', '<nil>'].some((v) => v === value),
    );
    const rival = others.find(({ value }) => JSON.stringify(value) !== JSON.stringify(first?.value));
    if (first && rival) throw new IpamError(`${first.key} and ${rival.key} disagree; keep one of them`);
    return first;
  }
}
