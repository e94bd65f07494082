import { Command, CommanderError, Option } from 'commander';
import { codeOf, messageOf } from '../graph/errors.js';
import {
  fileAndJsonFlags,
  hostFlags,
  identityFlags,
  listenFlags,
  pluginFlags,
  serverUrlFlags,
} from './flags.js';
import { printable, type Terminal } from './terminal.js';
import { addParam, parseDuration, parseName, parseServer } from './values.js';
import { VERSION } from './version.js';

interface Definition {
  readonly name: string;
  readonly summary: string;
  /** The first is also shown in the main help. */
  readonly examples: readonly [string, ...string[]];
  readonly flags: readonly ((command: Command) => unknown)[];
  /** A command's module is loaded only when it runs, which keeps `--help` quick. */
  run(command: Command, terminal: Terminal): Promise<void>;
}

const COMMANDS: readonly Definition[] = [
  {
    name: 'demo',
    summary: 'watch a simulated cluster; needs no VPP and no root',
    examples: ['vppscope demo', 'vppscope demo --duration 30s --json'],
    flags: [
      listenFlags,
      pluginFlags,
      (command) =>
        command
          .option('--duration <duration>', 'stop after this long (default: at Ctrl-C)', parseDuration)
          .addOption(
            new Option('--interval <duration>', 'the time between changes')
              .argParser(parseDuration)
              .default(2000, '2s'),
          )
          .option('--json', 'print one JSON value a line'),
    ],
    run: async (command, terminal) => (await import('./commands/demo.js')).demo(command.opts(), terminal),
  },
  {
    name: 'snapshot',
    summary: 'look at this host once, and print its graph',
    examples: [
      'sudo vppscope snapshot',
      'sudo vppscope snapshot --json > graph.json',
      'vppscope snapshot --server http://10.0.0.1:8082',
    ],
    flags: [
      hostFlags,
      pluginFlags,
      (command) =>
        command
          .option('--server <url>', "print a server's graph in place of this host's", parseServer)
          .addOption(
            new Option('--timeout <duration>', 'how long a VPP may be silent before it is left out')
              .argParser(parseDuration)
              .default(5000, '5s'),
          ),
      fileAndJsonFlags,
    ],
    run: async (command, terminal) =>
      (await import('./commands/snapshot.js')).snapshot(command.opts(), terminal),
  },
  {
    name: 'up',
    summary: 'run a server and an agent for this machine, in one process',
    examples: ['sudo vppscope up'],
    flags: [listenFlags, hostFlags, pluginFlags],
    run: async (command, terminal) => (await import('./commands/up.js')).up(command.opts(), terminal),
  },
  {
    name: 'server',
    summary: 'hold the central graph',
    examples: ['VPPSCOPE_TOKEN=secret vppscope server --listen 0.0.0.0:8082'],
    flags: [listenFlags, pluginFlags],
    run: async (command, terminal) => (await import('./commands/server.js')).server(command.opts(), terminal),
  },
  {
    name: 'agent',
    summary: 'report every namespace and VPP of this host to a server',
    examples: [
      'sudo VPPSCOPE_TOKEN=secret vppscope agent --server http://10.0.0.1:8082',
      'sudo vppscope agent --site eu-west --address 203.0.113.1',
    ],
    flags: [serverUrlFlags, hostFlags, pluginFlags],
    run: async (command, terminal) => (await import('./commands/agent.js')).agent(command.opts(), terminal),
  },
  {
    name: 'seed',
    summary: 'report one VPP to a server, as an unprivileged sidecar',
    examples: ['vppscope seed --socket /run/vpp/api.sock --host node-1 --server http://10.0.0.1:8082'],
    flags: [
      (command) =>
        command
          .requiredOption('--socket <path>', "VPP's API socket", parseName)
          .option(
            '--name <name>',
            "the VPP's name in the graph (default: the host name that this process sees)",
            parseName,
          ),
      serverUrlFlags,
      identityFlags,
      pluginFlags,
    ],
    run: async (command, terminal) => (await import('./commands/seed.js')).seed(command.opts(), terminal),
  },
  {
    name: 'status',
    summary: 'show what is watched, how freshly, and what is not',
    examples: ['vppscope status --server http://10.0.0.1:8082', 'vppscope status --file graph.json'],
    flags: [serverUrlFlags, fileAndJsonFlags],
    run: async (command, terminal) => (await import('./commands/status.js')).status(command.opts(), terminal),
  },
  {
    name: 'query',
    summary: 'ask the graph a question, in Gremlin',
    examples: [
      `vppscope query "G.V().Has('Type', 'memif', 'State', 'DOWN')"`,
      `vppscope query 'G.V().Has("Name", $name).Peers()' --param name=tap1`,
    ],
    flags: [
      (command) =>
        command
          .argument('<query>', 'a traversal that starts with G')
          .addOption(
            new Option(
              '--param <name=text>',
              'the value of $name; name:=JSON for a number or a list; repeatable',
            )
              .argParser(addParam)
              .default({}, 'none'),
          )
          .option('--explain', 'print the plan, and run nothing'),
      serverUrlFlags,
      fileAndJsonFlags,
    ],
    run: async (command, terminal) =>
      (await import('./commands/query.js')).query(command.args[0] ?? '', command.opts(), terminal),
  },
];

const EXIT_2_CODES = new Set(['USAGE', 'BAD_QUERY', 'NEEDS_TOKEN', 'SERVER_UNAVAILABLE']);

function examplesHelp(examples: readonly string[]): string {
  return `\nExamples:\n${examples.map((example) => `  ${example}`).join('\n')}`;
}

function createProgram(terminal: Terminal): Command {
  const program = new Command('vppscope')
    .description(
      'The live wiring of a VPP network: every VPP, namespace and interface, and what each is joined to.',
    )
    .version(VERSION)
    .exitOverride()
    .configureOutput({ writeOut: (text) => terminal.out(text), writeErr: (text) => terminal.err(text) })
    .showHelpAfterError('(add --help for usage and examples)')
    .addHelpText('after', examplesHelp(COMMANDS.map(({ examples }) => examples[0])));
  for (const definition of COMMANDS) {
    const command = program
      .command(definition.name)
      .description(definition.summary)
      .addHelpText('after', examplesHelp(definition.examples));
    for (const addFlags of definition.flags) addFlags(command);
    command.action(() => definition.run(command, terminal));
  }
  return program;
}

/** Resolves to the exit code: 2 for a usage error or an unreachable server, and 1 for any other failure. */
export async function run(args: readonly string[], terminal: Terminal): Promise<number> {
  try {
    await createProgram(terminal).parseAsync(args, { from: 'user' });
    return 0;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    // A query's error goes on to show the place, on lines of its own.
    const lines = codeOf(error) === 'BAD_QUERY' ? messageOf(error).split('\n') : [messageOf(error)];
    terminal.err(`error: ${lines.map(printable).join('\n')}\n`);
    return EXIT_2_CODES.has(codeOf(error) ?? '') ? 2 : 1;
  }
}
