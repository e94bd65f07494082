import { Command, CommanderError } from 'commander';
import { codeOf, messageOf } from '../graph/util/errors.js';
import { printable } from '../graph/util/printable.js';
import { COMMANDS } from './command-table.js';
import type { Terminal } from './util/terminal.js';
import { VERSION } from './util/version.js';

const EXIT_2_CODES = new Set(['USAGE', 'BAD_QUERY', 'BAD_NAME', 'NEEDS_TOKEN', 'SERVER_UNAVAILABLE']);

function isConfigFlag(argument: string): boolean {
  return /^--config(=|$)/.test(argument);
}

function examplesHelp(examples: readonly string[]): string {
  return `\nExamples:\n${examples.map((example) => `  ${example}`).join('\n')}`;
}

/**
 * Returns only the named command when possible, because setting up the others takes time. Help needs all commands, and
 * so does a configuration file, which may contain their keys.
 */
function commandsFor(args: readonly string[]): typeof COMMANDS {
  const named = COMMANDS.filter(({ name }) => name === args[0]);
  return named.length === 0 || args.some(isConfigFlag) ? COMMANDS : named;
}

function createProgram(terminal: Terminal, args: readonly string[]): Command {
  const program = new Command('vppscope')
    .description(
      'The live wiring of a VPP network: every VPP, namespace and interface, and what each is joined to.',
    )
    .version(VERSION)
    .exitOverride()
    .configureOutput({ writeOut: (text) => terminal.out(text), writeErr: (text) => terminal.err(text) })
    .showHelpAfterError('(add --help for usage and examples)')
    .addHelpText('after', examplesHelp(COMMANDS.map(({ examples }) => examples[0])));
  for (const definition of commandsFor(args)) {
    const command = program
      .command(definition.name)
      .description(definition.summary)
      .addHelpText('after', examplesHelp(definition.examples));
    for (const addFlags of definition.flags) addFlags(command);
    command.action(() => definition.run(command, terminal));
  }
  return program;
}

async function withConfiguration(args: readonly string[], program: Command): Promise<readonly string[]> {
  const configurable = program.commands.filter(({ options }) =>
    options.some(({ long }) => long === '--config'),
  );
  const [command, index] = [
    configurable.find((each) => each.name() === args[0]),
    args.findIndex(isConfigFlag),
  ];
  const file = args[index]?.slice('--config='.length) || args[index + 1];
  if (!command || index < 0 || file === undefined) return args;
  const { argumentsIn } = await import('./options/config-file.js');
  return [command.name(), ...(await argumentsIn(file, command, configurable, args)), ...args.slice(1)];
}

/** Strips the sign from a time such as `-15m`, which commander would parse as a flag. */
function withoutMinus(args: readonly string[]): readonly string[] {
  return args[0] === 'diff' ? args.map((each) => each.replace(/^-(?=\d)/, '')) : args;
}

/** Resolves to the exit code: 2 for a usage error or an unreachable server, and 1 for any other failure. */
export async function run(args: readonly string[], terminal: Terminal): Promise<number> {
  try {
    const program = createProgram(terminal, args);
    await program.parseAsync(await withConfiguration(withoutMinus(args), program), { from: 'user' });
    return 0;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    if (codeOf(error) === 'FAILURE') return 1;
    // A query error has further lines that point at the position of the error.
    const lines = codeOf(error) === 'BAD_QUERY' ? messageOf(error).split('\n') : [messageOf(error)];
    terminal.err(`error: ${lines.map(printable).join('\n')}\n`);
    return EXIT_2_CODES.has(codeOf(error) ?? '') ? 2 : 1;
  }
}
