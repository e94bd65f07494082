import { isJsonArray, type Json, type JsonObject } from '../../../graph/index.js';

const TOKEN = /\s*(?:#.*|("(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|[{}<>[\]:,;]|[^\s{}<>[\]:,;"'#]+))/y;
const ESCAPE = /\\(?:([0-7]{1,3})|x([0-9a-fA-F]{1,2})|u([0-9a-fA-F]{4})|U([0-9a-fA-F]{8})|(.))/g;
const LETTERS = new Map(Object.entries({ a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' }));
const CLOSERS = new Map([
  ['{', '}'],
  ['<', '>'],
]);
const MAX_DEPTH = 16;

function malformed(): Error {
  return new Error("a value is not in protobuf's text format");
}

function tokensOf(text: string): string[] {
  const [pattern, tokens, end] = [new RegExp(TOKEN), new Array<string>(), text.trimEnd().length];
  while (pattern.lastIndex < end) {
    const match = pattern.exec(text);
    if (!match) throw malformed();
    if (match[1] !== undefined) tokens.push(match[1]);
  }
  return tokens;
}

/** Octal and hexadecimal escapes are bytes of UTF-8. */
function unquoted(token: string): string {
  const bytesOf = (text: string): string => Buffer.from(text).toString('latin1');
  const bytes = bytesOf(token.slice(1, -1)).replace(
    ESCAPE,
    (_all, octal?: string, hex?: string, short?: string, long?: string, letter?: string) => {
      if (letter !== undefined) return LETTERS.get(letter) ?? letter;
      const code = Number.parseInt(octal ?? hex ?? short ?? long ?? '', octal === undefined ? 16 : 8);
      return (octal ?? hex) === undefined ? bytesOf(String.fromCodePoint(code)) : String.fromCharCode(code);
    },
  );
  return Buffer.from(bytes, 'latin1').toString();
}

/** `tokens` is a stack, with the next token last. */
function valueIn(tokens: string[], depth: number): Json {
  const token = tokens.pop() ?? '';
  if (depth > MAX_DEPTH || /^[}>\]:,;]?$/.test(token)) throw malformed();
  if (CLOSERS.has(token)) return messageIn(tokens, CLOSERS.get(token), depth + 1);
  if (token === '[') {
    const items: Json[] = [];
    while (tokens.at(-1) !== ']') {
      items.push(valueIn(tokens, depth + 1));
      if (tokens.at(-1) === ',') tokens.pop();
    }
    tokens.pop();
    return items;
  }
  if (/^["']/.test(token)) return unquoted(token);
  if (token === 'true' || token === 'false') return token === 'true';
  return /^-?\d{1,15}(\.\d+)?$/.test(token) ? Number(token) : token;
}

function messageIn(tokens: string[], closer: string | undefined, depth: number): JsonObject {
  const fields = new Map<string, Json[]>();
  for (let name = tokens.pop(); name !== closer; name = tokens.pop()) {
    // A bracketed name is an extension, or the type of an `Any`.
    if (name === '[') name = tokens.splice(-2)[1];
    if (name === undefined || !/^[\w./]+$/.test(name)) throw malformed();
    if (tokens.at(-1) === ':') tokens.pop();
    const values = fields.get(name) ?? [];
    values.push(valueIn(tokens, depth));
    fields.set(name, values);
    if (tokens.at(-1) === ',' || tokens.at(-1) === ';') tokens.pop();
  }
  return Object.fromEntries(
    [...fields].map(([name, values]) => [
      name,
      values.length === 1 ? values[0] : values.flatMap((each) => (isJsonArray(each) ? each : [each])),
    ]),
  );
}

/**
 * Parses without a schema, because agents before 3.3 provide none. A repeated field that occurs once is therefore not
 * returned as a list.
 */
export function parseTextFormat(text: string): JsonObject {
  return messageIn(tokensOf(text).reverse(), undefined, 0);
}
