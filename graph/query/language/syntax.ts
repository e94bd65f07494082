import { createToken, EmbeddedActionsParser, EOF, type IToken, Lexer } from 'chevrotain';
import { QueryError, type QueryLimits } from './errors.js';

/** A step, a predicate or a constant: its position decides which. */
export interface Call {
  readonly name: string;
  readonly offset: number;
  /** The arguments are undefined if the call has no parentheses. */
  readonly args: readonly Argument[] | undefined;
}

export type Argument = { readonly offset: number } & (
  | { readonly kind: 'literal'; readonly value: string | number }
  | { readonly kind: 'parameter'; readonly name: string }
  | { readonly kind: 'chain'; readonly calls: readonly Call[] }
);

const Space = createToken({ name: 'Space', pattern: /[ \t\r\n\u00a0\ufeff]+/, group: Lexer.SKIPPED });
// Strings have no escapes, so that a backslash reaches a regular expression as it is.
const Text = createToken({
  name: 'Text',
  pattern:
    /'[^']*'|"[^"]*"|[\u2018\u2019][^\u2018\u2019]*[\u2018\u2019]|[\u201c\u201d][^\u201c\u201d]*[\u201c\u201d]/,
  line_breaks: true,
});
const Numeral = createToken({ name: 'Numeral', pattern: /-?\d+(?:\.\d*)?/ });
const Parameter = createToken({ name: 'Parameter', pattern: /\$[A-Za-z_]\w*/ });
const Name = createToken({ name: 'Name', pattern: /[A-Za-z_]\w*/, label: 'the name of a step' });
const Dot = createToken({ name: 'Dot', pattern: '.', label: '"."' });
const Open = createToken({ name: 'Open', pattern: '(', label: '"("' });
const Close = createToken({ name: 'Close', pattern: ')', label: '")"' });
const Comma = createToken({ name: 'Comma', pattern: ',' });
const Semicolon = createToken({ name: 'Semicolon', pattern: ';' });
const TOKENS = [Space, Text, Numeral, Parameter, Name, Dot, Open, Close, Comma, Semicolon];

function found(token: IToken | undefined): string {
  return !token || token.tokenType === EOF ? 'the query ends' : `found ${token.image.slice(0, 30)}`;
}

class Grammar extends EmbeddedActionsParser {
  constructor() {
    super(TOKENS, {
      errorMessageProvider: {
        buildMismatchTokenMessage: ({ expected, actual }) =>
          `expected ${expected.LABEL ?? expected.name}, but ${found(actual)}`,
        buildNotAllInputParsedMessage: ({ firstRedundant }) =>
          `expected "." and a step, but ${found(firstRedundant)}`,
        buildNoViableAltMessage: ({ actual }) => `expected an argument, but ${found(actual[0])}`,
        buildEarlyExitMessage: ({ actual }) => `expected the name of a step, but ${found(actual[0])}`,
      },
    });
    this.performSelfAnalysis();
  }

  readonly query = this.RULE('query', (): Call[] => {
    const calls = this.SUBRULE(this.chain);
    this.OPTION(() => this.CONSUME(Semicolon));
    return calls;
  });

  readonly chain = this.RULE('chain', (): Call[] => {
    const calls: Call[] = [];
    this.AT_LEAST_ONE_SEP({ SEP: Dot, DEF: () => calls.push(this.SUBRULE(this.call)) });
    return calls;
  });

  readonly call = this.RULE('call', (): Call => {
    const { image: name, startOffset: offset } = this.CONSUME(Name);
    const args = this.OPTION(() => {
      const given: Argument[] = [];
      this.CONSUME(Open);
      // As in Skydive, commas are optional and extra ones are ignored.
      this.MANY(() =>
        this.OR([
          { ALT: () => void this.CONSUME(Comma) },
          { ALT: () => void given.push(this.SUBRULE(this.argument)) },
        ]),
      );
      this.CONSUME(Close);
      return given;
    });
    return { name, offset, args };
  });

  readonly argument = this.RULE('argument', (): Argument => {
    const offset = this.ACTION(() => this.LA(1).startOffset);
    return this.OR<Argument>([
      { ALT: () => ({ kind: 'literal', offset, value: this.CONSUME(Text).image.slice(1, -1) }) },
      { ALT: () => ({ kind: 'literal', offset, value: Number(this.CONSUME(Numeral).image) }) },
      { ALT: () => ({ kind: 'parameter', offset, name: this.CONSUME(Parameter).image.slice(1) }) },
      { ALT: () => ({ kind: 'chain', offset, calls: this.SUBRULE(this.chain) }) },
    ]);
  });
}

const lexer = new Lexer(TOKENS, { positionTracking: 'onlyOffset', recoveryEnabled: false });
const grammar = new Grammar();

function checkSize(tokens: readonly IToken[], { nesting, calls }: QueryLimits): void {
  let [depth, names] = [0, 0];
  for (const { tokenType, startOffset } of tokens) {
    depth += Number(tokenType === Open) - Number(tokenType === Close);
    names += Number(tokenType === Name);
    if (depth > nesting)
      throw new QueryError(`the query is nested deeper than the limit of ${nesting}`, startOffset);
    if (names > calls)
      throw new QueryError(`the query has more than the limit of ${calls} steps and predicates`, startOffset);
  }
}

/** Returns a key that is equal for queries that differ only in spacing, quotes, commas and the case of names. */
export function normalForm(text: string, limits: QueryLimits): string {
  const ofArgument = (argument: Argument): unknown =>
    argument.kind === 'chain' ? ofChain(argument.calls) : { ...argument, offset: undefined };
  const ofChain = (calls: readonly Call[]): unknown =>
    calls.map(({ name, args }) => [name.toLowerCase(), args?.map(ofArgument)]);
  return JSON.stringify(ofChain(parseQuery(text, limits)));
}

export function parseQuery(text: string, limits: QueryLimits): Call[] {
  if (text.length > limits.characters)
    throw new QueryError(`the query is longer than the limit of ${limits.characters} characters`);
  const { tokens, errors } = lexer.tokenize(text);
  const [stray] = errors;
  if (stray) {
    const character = text.charAt(stray.offset);
    throw new QueryError(
      /['"\u2018\u201c]/.test(character)
        ? 'this string has no closing quote'
        : `unexpected character ${JSON.stringify(character)}`,
      stray.offset,
    );
  }
  checkSize(tokens, limits);
  grammar.input = tokens;
  const calls = grammar.query();
  const [error] = grammar.errors;
  if (error)
    throw new QueryError(
      error.message,
      error.token.tokenType === EOF ? text.trimEnd().length : error.token.startOffset,
    );
  return calls;
}
