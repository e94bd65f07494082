import { RE2JS } from 're2js';
import { FORMAT_VERB } from './render.js';
import { fieldNamed, type FieldSpecs } from './spec.js';
import type { Expression, Part } from './template.js';

const ADDRESS = '[0-9a-fA-F.:]+';
const OF_TYPE = { text: '.+', number: '-?\\d+', flag: 'true|false', enum: '\\w+' };

/**
 * Inverts a name template with a regular expression. Names are never split at slashes, because fields may contain
 * slashes.
 */
export class NamePattern {
  readonly #fields: FieldSpecs;
  /** The field that each capture group holds. */
  readonly #groups: (string | undefined)[] = [];
  readonly #regex: RE2JS;

  constructor(parts: readonly Part[], fields: FieldSpecs) {
    this.#fields = fields;
    this.#regex = RE2JS.compile(this.#ofParts(parts, undefined), RE2JS.DOTALL);
  }

  /** Extracts the fields in a name. Returns undefined if the template cannot produce that name. */
  match(name: string): Record<string, string> | undefined {
    // Building a key strips a trailing slash, so the name is also tried with one.
    const matcher = [name, `${name}/`]
      .map((text) => this.#regex.matcher(text))
      .find((each) => each.matches());
    if (!matcher) return undefined;
    const found = new Map<string, string>();
    for (const [index, field] of this.#groups.entries()) {
      const text = matcher.group(index + 1);
      if (field === undefined || text === null) continue;
      // A network appears as two groups, its address and its length, which are joined here.
      found.set(field, [found.get(field) ?? [], text].flat().join('/'));
    }
    return Object.fromEntries(found);
  }

  #ofParts(parts: readonly Part[], dot: Expression | undefined): string {
    const pieces = parts.map((part) => {
      if (part.kind === 'text') return RE2JS.quote(part.text);
      if (part.kind === 'print') return this.#ofValue(part.value, dot);
      const then = this.#ofParts(part.then, part.kind === 'with' ? part.value : dot);
      // `ipnet` is empty only for a reference to an allocated address.
      const isNetwork = part.value.kind === 'call' && part.value.name === 'ipnet';
      const start = this.#groups.length;
      const otherwise = this.#ofParts(part.otherwise, dot);
      return `(?:${then}|${isNetwork && this.#groups.length === start + 1 ? otherwise.replace('(.+)', '(alloc:.+)') : otherwise})`;
    });
    return pieces.join('');
  }

  #ofValue(value: Expression, dot: Expression | undefined): string {
    if (value.kind === 'literal') return RE2JS.quote(String(value.value));
    if (value.kind === 'field') {
      if (dot?.kind === 'call' && dot.name === 'ipnet')
        return this.#group(dot.args[0], value.path[0] === 'MaskSize' ? '\\d+' : ADDRESS);
      const whole = dot?.kind === 'field' ? { ...value, path: [...dot.path, ...value.path] } : value;
      const { type = 'text', values } = fieldNamed(this.#fields, whole.path.join('.')) ?? {};
      return this.#group(
        whole,
        values
          ? Object.values(values)
              .map((name) => RE2JS.quote(name))
              .join('|')
          : OF_TYPE[type],
      );
    }
    const [first, ...rest] = value.args;
    if (value.name === 'printf' && first?.kind === 'literal')
      return String(first.value)
        .split(FORMAT_VERB)
        .map((text, index) => {
          const argument = rest[index - 1];
          return (argument ? this.#ofValue(argument, dot) : '') + RE2JS.quote(text);
        })
        .join('');
    if (value.name === 'ip') return this.#group(first, ADDRESS);
    return this.#group(undefined, value.name === 'protoip' ? 'IPv[46]' : OF_TYPE.text);
  }

  #group(shown: Expression | undefined, pattern: string): string {
    this.#groups.push(shown?.kind === 'field' ? shown.path.join('.') : undefined);
    return `(${pattern})`;
  }
}
