// This file parses the subset of Go's text/template that name templates use.

export type Expression =
  | { readonly kind: 'field'; readonly path: readonly string[] }
  | { readonly kind: 'literal'; readonly value: string | number }
  | { readonly kind: 'call'; readonly name: FunctionName; readonly args: readonly Expression[] };

export type Part =
  | { readonly kind: 'text'; readonly text: string }
  | { readonly kind: 'print'; readonly value: Expression }
  | {
      readonly kind: 'if' | 'with';
      readonly value: Expression;
      readonly then: readonly Part[];
      readonly otherwise: readonly Part[];
    };

const FUNCTIONS = ['printf', 'ip', 'protoip', 'ipnet', 'field', 'and', 'or', 'not', 'eq', 'ne'] as const;

export type FunctionName = (typeof FUNCTIONS)[number];

const MAX_LENGTH = 2000;
const WORD = /"(?:[^"\\]|\\.)*"|`[^`]*`|[()|]|[^\s()|]+/g;

function operand(word: string): Expression {
  if (word.startsWith('`')) return { kind: 'literal', value: word.slice(1, -1) };
  if (word.startsWith('"')) return { kind: 'literal', value: word.slice(1, -1).replace(/\\(.)/g, '$1') };
  if (/^-?\d+$/.test(word)) return { kind: 'literal', value: Number(word) };
  if (/^(\.|(\.\w+)+)$/.test(word)) return { kind: 'field', path: word.split('.').filter(Boolean) };
  throw new Error(`"${word}" is not a field, a literal or one of ${FUNCTIONS.join(', ')}`);
}

/** Consumes words up to a closing parenthesis. The value before `|` becomes the last argument of the call after it. */
function pipeline(words: string[], piped: readonly Expression[] = []): Expression {
  const name = FUNCTIONS.find((each) => each === words[0]);
  if (name) words.shift();
  const args: Expression[] = [];
  for (let word = words.shift(); ; word = words.shift()) {
    if (word !== undefined && word !== ')' && word !== '|') {
      args.push(word === '(' ? pipeline(words) : operand(word));
      continue;
    }
    const value: Expression | undefined = name ? { kind: 'call', name, args: [...args, ...piped] } : args[0];
    if (!value || (!name && args.length + piped.length > 1)) throw new Error('an action needs one value');
    return word === '|' ? pipeline(words, [value]) : value;
  }
}

/** Consumes pieces, which alternate between text and actions, up to an `else` or `end`. */
function block(pieces: string[]): { readonly parts: Part[]; readonly closer: readonly string[] } {
  const parts: Part[] = [];
  for (;;) {
    const [text, action] = pieces.splice(0, 2);
    if (text?.includes('{{')) throw new Error('an action is not closed');
    if (text) parts.push({ kind: 'text', text });
    if (action === undefined) return { parts, closer: [] };
    const words = [...(action.match(WORD) ?? [])];
    if (words[0] === 'else' || words[0] === 'end') return { parts, closer: words };
    parts.push(
      words[0] === 'if' || words[0] === 'with'
        ? branch(words, pieces)
        : { kind: 'print', value: pipeline(words) },
    );
  }
}

function branch([keyword, ...words]: readonly string[], pieces: string[]): Part {
  const head = { kind: keyword === 'with' ? 'with' : 'if', value: pipeline(words) } as const;
  const { parts: then, closer } = block(pieces);
  if (closer.length > 1) return { ...head, then, otherwise: [branch(closer.slice(1), pieces)] };
  const rest = closer[0] === 'else' ? block(pieces) : { parts: [], closer };
  if (rest.closer[0] !== 'end') throw new Error(`"${head.kind}" has no "end"`);
  return { ...head, then, otherwise: rest.parts };
}

export function parseTemplate(template: string): Part[] {
  if (template.length > MAX_LENGTH) throw new Error(`it is longer than ${MAX_LENGTH} characters`);
  const trimmed = template.replace(/\s*\{\{- /g, '{{').replace(/ -\}\}\s*/g, '}}');
  const { parts, closer } = block(trimmed.split(/\{\{(.*?)\}\}/s));
  if (closer[0] !== undefined) throw new Error(`"${closer[0]}" has no "if" or "with"`);
  return parts;
}
