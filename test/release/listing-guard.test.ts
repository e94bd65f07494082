import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { Command, Option } from 'commander';
import { commandListing } from '../../api/guard/commands.js';
import { environmentListing } from '../../api/guard/environment.js';
import { listingBreaks } from '../../api/guard/listing.js';
import { routeListing } from '../../api/guard/routes.js';
import { exportListing } from '../../api/guard/runtime-exports.js';
import { scratchDirectory } from '../support/resources.js';

describe('commands', () => {
  type Build = (command: Command) => unknown;
  const listing = (build: Build) => {
    const program = new Command('tool');
    build(program.command('run'));
    return commandListing(program);
  };
  const flag =
    (flags: string): Build =>
    (command) =>
      command.option(flags);
  const choices =
    (...names: string[]): Build =>
    (command) =>
      command.addOption(new Option('--as <name>').choices(names));
  const configurable =
    (flags: string): Build =>
    (command) =>
      command.option('--config <file>').option(flags);
  const nothing = () => undefined;

  test.each<[Build, Build, string]>([
    [flag('--json'), nothing, 'removed: tool run --json takes no value'],
    [flag('-n, --name <name>'), flag('--name <name>'), 'removed: tool run -n takes a value'],
    [flag('--json'), flag('--json <how>'), 'removed: tool run --json takes no value'],
    [choices('a', 'b'), choices('a'), 'removed: tool run --as accepts b'],
    [nothing, (command) => command.requiredOption('--id <id>'), 'newly so: tool run requires --id'],
    [(command) => command.argument('[a]'), nothing, 'removed: tool run argument 1'],
    [
      (command) => command.argument('[a]'),
      (command) => command.argument('<a>'),
      'newly so: tool run requires argument 1',
    ],
    [nothing, (command) => command.name('go'), 'removed: tool run'],
    [
      (command) => command.option('--n <n>', '', '1'),
      (command) => command.option('--n <n>', '', '2'),
      'removed: tool run --n defaults to "1"',
    ],
    [configurable('--old'), configurable('--old, --new'), 'removed: tool run configuration key old'],
  ])('case %# is a break', (released, current, expected) => {
    expect(listingBreaks(listing(released), listing(current))).toEqual([expected]);
  });

  test('additions, aliases, hidden flags and dropped demands are no break', () => {
    const released = listing((command) => command.requiredOption('--id <id>').option('--old'));
    const current = listing((command) => {
      command.name('go').alias('run').argument('[a]').option('--id <name>').option('--new');
      command.addOption(new Option('--old').hideHelp());
      command.parent!.command('forget').argument('<host>');
    });
    expect(listingBreaks(released, current)).toEqual([]);
  });
});

describe('routes', () => {
  const DOCUMENT = `
    paths:
      /a/{id}:
        post:
          parameters: [{ name: at, in: query, required: false, schema: { enum: [now, then] } }]
          requestBody: { content: { json: { schema: { type: object, required: [Code], properties: { Note: {} } } } } }
          responses:
            '200': { headers: { Epoch: {} }, content: { json: { schema: { $ref: '#/components/schemas/Node' } } } }
            '404': {}
      /b: { get: {} }
    components:
      schemas:
        Node:
          required: [ID, Host]
          properties: { Since: { type: integer }, Next: { $ref: '#/components/schemas/Node' } }`;
  const breaks = (from: string | RegExp, to: string) => {
    const changed = DOCUMENT.replaceAll(from, to);
    expect(changed).not.toBe(DOCUMENT);
    return listingBreaks(routeListing(DOCUMENT), routeListing(changed));
  };

  test.each([
    ['/b: { get: {} }', '', 'removed: GET /b'],
    ['{ get: {} }', '{ get: { security: [bearer: []] } }', 'newly so: GET /b requires a token'],
    ['name: at', 'name: when', 'removed: POST /a/{} query at'],
    ['required: false', 'required: true', 'newly so: POST /a/{} requires query at'],
    ['now, then', 'now', 'removed: POST /a/{} query at may be "then"'],
    ['[Code]', '[Code, Note]', 'newly so: POST /a/{} body json $ requires Note'],
    ['Note: {}', '', 'removed: POST /a/{} body json $.Note'],
    ["'404': {}", '', 'removed: POST /a/{} 404'],
    ['Epoch: {}', '', 'removed: POST /a/{} 200 header Epoch'],
    ['ID, Host', 'ID', 'removed: POST /a/{} 200 json $.Host is always there'],
    ['Since: { type: integer },', '', 'removed: POST /a/{} 200 json $.Since'],
    ['type: integer', "type: [integer, 'null']", 'removed: POST /a/{} 200 json $.Since is integer'],
  ])('to replace %s by "%s" is a break', (from, to, expected) => {
    expect(breaks(from, to)).toContain(expected);
  });

  test.each([
    ['Node', 'GraphNode'],
    ['{id}', '{key}'],
    ['[Code]', '[]'],
    ['ID, Host', 'ID, Host, Site'],
    ['now, then', 'now, then, soon'],
    ['Note: {}', 'Note: {}, Mute: { required: [Until] }'],
    ['{ get: {} }', '{ get: {}, put: { requestBody: { required: true } } }'],
  ])('to replace %s by %s is no break', (from, to) => {
    expect(breaks(from, to)).toEqual([]);
  });
});

test('a variable counts where it is read, and not where it is mentioned', () => {
  const source = `
    const a = process.env.A_1 ?? terminal.env['B_2'], { C_3, D_4: d } = env;
    const both = ['E_5', 'F_6'].map((name) => env[name]);
    // It was env.G_7.
    throw new Error('H_8');`;
  expect(environmentListing(source)).toEqual(['A_1', 'B_2', 'C_3', 'D_4', 'E_5', 'F_6']);
});

test('exports are listed through re-exports, under the names that a program imports', async () => {
  const folder = scratchDirectory();
  writeFileSync(join(folder, 'inner.mjs'), 'export const a = 1; const hidden = 2; export { hidden as b };');
  writeFileSync(join(folder, 'index.mjs'), 'export * from "./inner.mjs"; export class C {}');
  const listing = await exportListing([{ name: 'graph', types: '', code: join(folder, 'index.mjs') }]);
  expect(listing.sort()).toEqual(['graph C', 'graph a', 'graph b']);
});
