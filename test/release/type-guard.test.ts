import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { compile, declarationBreaks } from '../../api/guard/declarations.js';

const STORE =
  'export class Store { #private; constructor(size?: number); count: number; get(id: string): string }';
const OPTIONS =
  'export interface Options { port: number; host?: string } export function start(o: Options): void';
const EVENTS = `export function next(): { kind: 'add'; id: string } | { kind: 'remove'; id: string; at: number }`;
const PLUGIN = `interface ProbeContext { host: string } interface Probe { observe(context: ProbeContext): string }
  export interface Plugin { probes?: Probe[] }`;
const NAMESPACE =
  'declare const a: 1; declare const b: 2; declare namespace layout { export { a, b } } export { layout }';

/** A title, the released declarations, what is replaced in them and by what, and the break that this must give. */
const CASES: [string, string, string | RegExp, string, string?][] = [
  ['a removed export', STORE, 'export class', 'declare class', 'Store was removed'],
  ['a removed type', OPTIONS, 'export interface', 'interface', 'Options was removed'],
  ['a removed member of a namespace', NAMESPACE, 'a, b', 'a', 'layout.b was removed'],
  ['a removed method', STORE, 'get(id: string): string', '', 'Store.get was removed'],
  ['a method made private', STORE, 'get(id: string): string', 'private get', 'Store.get was removed'],
  ['a constructor made private', STORE, 'constructor', 'private constructor', 'can no longer be called'],
  ['a field made read-only', STORE, 'count', 'readonly count', 'Store.count is now read-only'],
  ['a field made a getter', STORE, 'count: number', 'get count(): number', 'Store.count is now read-only'],
  ['a removed optional argument', STORE, 'size?: number', '', 'lost its argument size'],
  [
    'an argument made required',
    STORE,
    'size?: number',
    'size: number | undefined',
    'now requires the argument',
  ],
  ['a new required argument', STORE, 'id: string', 'id: string, at: number', 'now requires the argument at'],
  ["a method's narrowed argument", STORE, 'id: string', "id: 'a'", 'argument id was string, and is "a"'],
  ['a result that may be missing', STORE, '): string', '): string | undefined', 'can now be undefined'],
  ['a result made a promise', STORE, '): string', '): Promise<string>', 'result was string'],
  ['a removed option', OPTIONS, 'host?: string', '', 'Options.host was removed'],
  ['a new required option', OPTIONS, 'host?', 'token: string; host?', 'Options.token is now required'],
  ['an option made required', OPTIONS, 'host?', 'host', 'Options.host is now required'],
  ['a removed case', EVENTS, "{ kind: 'add'; id: string } |", '', 'can no longer be { kind: "add"'],
  ["a case's removed field", EVENTS, '; at: number', '', 'result.at was removed'],
  ['a field made optional', EVENTS, 'at:', 'at?:', 'result.at is now optional'],
  [
    'a field removed deep inside',
    'export const all: Promise<Map<string, { a?: 1 }[]>>',
    'a?: 1',
    '',
    'a was removed',
  ],
  [
    'a list made read-only',
    'export const all: string[]',
    'string',
    'readonly string',
    'is readonly string[]',
  ],
  [
    'a removed overload',
    'export function f(a: 1): 1; export function f(): 2',
    /^.*?;/,
    '',
    'lost its argument a',
  ],
  [
    'a narrowed type parameter',
    'export function f<T>(a: T): T',
    '<T>',
    '<T extends string>',
    'argument a was',
  ],
  [
    'a recursive type that lost a field',
    'export interface T { next?: T; a: 1 }',
    'a: 1',
    '',
    'T.a was removed',
  ],
  ['a new duty for plugins', PLUGIN, 'observe', 'stop(): void; observe', 'Probe.stop is now required'],
  ['less for plugins', PLUGIN, 'host: string', '', 'ProbeContext.host was removed'],
  [
    'an argument that plugins no longer get',
    PLUGIN,
    'context: ProbeContext',
    '',
    'lost its argument context',
  ],
  ['a release that no longer compiles', 'export const a: Gone', 'Gone', 'string', 'no longer compile'],

  [
    'a class renamed behind an alias',
    STORE,
    /export class Store(.*)/,
    'export class Graph$1 export { Graph as Store }',
  ],
  [
    'a type renamed behind an alias',
    OPTIONS,
    /Options(.*)Options(.*)/,
    'Settings$1Settings$2; export type Options = Settings',
  ],
  [
    'a member moved to a base',
    OPTIONS,
    /Options \{ port: number;(.*)/,
    'Options extends B {$1; interface B { port: number }',
  ],
  ['a renamed argument', STORE, 'id:', 'key:'],
  ['a new method', STORE, 'count', 'clear(): void; count'],
  ['a new optional argument', STORE, 'id: string', 'id: string, at?: number'],
  ['a widened argument', STORE, 'id: string', 'id: string | number'],
  ['a list widened to an iterable', 'export function f(a: string[]): void', 'string[]', 'Iterable<string>'],
  ['a new option', OPTIONS, 'host?', 'token?: string; host?'],
  ['an option made optional', OPTIONS, 'port:', 'port?:'],
  ['a result where there was none', OPTIONS, 'void', 'number'],
  ['a new case of a result', EVENTS, '(): ', "(): { kind: 'move' } | "],
  ['a new field of a result', EVENTS, 'at: number', 'at: number; by: string'],
  ['more for plugins', PLUGIN, 'host: string', 'host: string; site: string'],
  ['a further argument for plugins', PLUGIN, 'context: ProbeContext', 'context: ProbeContext, at: number'],
];

const folder = mkdtempSync(join(tmpdir(), 'vppscope-test-'));
const pairs = CASES.map(([, released, from, to], index) => {
  const write = (name: string, text: string) => {
    const path = join(folder, `${index}-${name}.d.ts`);
    writeFileSync(path, `${text};\nexport {};`.replace(/\};\nexport \{\};$/, '}\nexport {};'));
    return path;
  };
  const values = ['Store', 'start', 'next', 'layout', 'all', 'f', 'a'];
  return {
    name: 'entry',
    released: write('released', released),
    current: write('current', released.replace(from, to)),
    values,
  };
});
let program: ReturnType<typeof compile>;

beforeAll(() => void (program = compile(pairs.flatMap(({ released, current }) => [released, current]))));
afterAll(() => rmSync(folder, { recursive: true }));

test.each(
  CASES.map(([title, released, from, to, expected], index) => ({
    title,
    released,
    from,
    to,
    expected,
    index,
  })),
)('the guard judges $title', ({ released, from, to, expected, index }) => {
  const pair = pairs[index]!;
  expect(released.replace(from, to)).not.toBe(released);
  expect(
    program.getSemanticDiagnostics(program.getSourceFile(pair.current)).map((each) => each.messageText),
  ).toEqual([]);
  const breaks = declarationBreaks(program, [pair]);
  expect(breaks).toEqual(expected ? expect.arrayContaining([expect.stringContaining(expected)]) : []);
});

test('a removed entry point is a break', () => {
  expect(declarationBreaks(program, [{ ...pairs[0]!, current: undefined }])).toEqual([
    'entry: the entry point was removed',
  ]);
});
