import { type Command, InvalidArgumentError, Option } from 'commander';
import { repeatable } from './flags.js';
import { addName, parseAge, parseName, parseSize } from './values.js';

// This file defines the flags of the long-running commands.

export interface LogFlags {
  readonly logFormat?: 'json' | 'text';
}

export interface ServingFlags {
  readonly data?: string;
  readonly retention?: number;
  readonly retentionSize?: number;
  readonly nats?: readonly string[];
  readonly natsStream?: string;
  readonly tokenFile?: string;
  readonly tlsCert?: string;
  readonly tlsKey?: string;
  readonly allowHost?: readonly string[];
  readonly webhook?: string;
}

export function runningFlags(command: Command): void {
  command
    .option('--config <file>', 'a YAML file whose keys are the names of these flags', parseName)
    .addOption(
      new Option('--log-format <name>', 'by default text on a screen, and else json').choices([
        'json',
        'text',
      ]),
    );
}

export function allowHostFlag(command: Command): void {
  command.addOption(
    repeatable('--allow-host <name>', 'a name that a server with no token answers to', (text, earlier) =>
      addName(text.toLowerCase().replace(/:\d+$/, ''), earlier),
    ),
  );
}

export function servingFlags(command: Command): void {
  allowHostFlag(command);
  command
    .option(
      '--token-file <file>',
      'further tokens, each with its role; it is read again when it changes',
      parseName,
    )
    .option('--tls-cert <file>', 'serve HTTPS with this PEM certificate and its chain', parseName)
    .option('--tls-key <file>', 'its key', parseName)
    .option('--data <directory>', 'keep the graph and its history here (default: in memory)', parseName)
    .option('--retention <duration>', 'how long history is kept (default: 7d)', parseAge)
    .option(
      '--retention-size <size>',
      'how large the database may grow before old history goes (default: 512MiB)',
      parseSize,
    )
    .option('--webhook <url>', "send findings here, in Alertmanager's format");
}

function parseStream(text: string): string {
  if (/^[\w-]{1,64}$/.test(text)) return text;
  throw new InvalidArgumentError('Expected letters, digits, - and _.');
}

/** NATS URLs may contain secrets and commander echoes invalid values, so the URLs are validated later. */
export function clusterFlags(command: Command): void {
  command
    .addOption(
      repeatable(
        '--nats <url>',
        'share the journal with other servers, through NATS JetStream',
        (text, earlier) => [...earlier, ...text.split(',')],
      ),
    )
    .option('--nats-stream <name>', 'the stream there (default: vppscope)', parseStream);
}
