import { hostname } from 'node:os';
import { type Command, Option } from 'commander';
import {
  addAddresses,
  addName,
  type ListenAddress,
  parseDuration,
  parseListen,
  parseName,
  parseServer,
} from './values.js';

export interface PluginFlags {
  readonly plugin: readonly string[];
  readonly disable: readonly string[];
}

export interface ListenFlags {
  readonly listen?: ListenAddress;
  readonly auth: boolean;
  readonly staleExpiry: number;
}

export interface IdentityFlags {
  readonly site: string;
  readonly host: string;
}

export interface HostFlags extends IdentityFlags {
  readonly address: readonly string[];
}

export interface ServerUrlFlags {
  readonly server?: string;
}

export interface ReadingFlags extends ServerUrlFlags {
  readonly file?: string;
  readonly json?: boolean;
}

function repeatable(
  flags: string,
  description: string,
  add: (text: string, earlier: readonly string[]) => string[],
): Option {
  return new Option(flags, `${description}; repeatable`).argParser(add).default([], 'none');
}

export function pluginFlags(command: Command): void {
  command
    .addOption(repeatable('--plugin <module>', 'load a plugin, by path or package name', addName))
    .addOption(repeatable('--disable <name>', 'turn off a plugin, probe, collector or matcher', addName));
}

export function listenFlags(command: Command): void {
  command
    .option('--listen <host:port>', 'where to listen (default: 127.0.0.1:8082)', parseListen)
    .option('--no-auth', 'allow listening beyond loopback without VPPSCOPE_TOKEN')
    .addOption(
      new Option('--stale-expiry <duration>', 'how long a lost source or a dead VPP stays in the graph')
        .argParser(parseDuration)
        .default(parseDuration('10m'), '10m'),
    );
}

export function identityFlags(command: Command): void {
  command
    .option('--site <name>', 'one cluster, or one private address space', parseName, 'default')
    .addOption(
      new Option('--host <name>', "this host's name in the graph")
        .argParser(parseName)
        .default(hostname(), 'the host name'),
    );
}

export function hostFlags(command: Command): void {
  identityFlags(command);
  command.addOption(
    repeatable(
      '--address <ip>',
      'a further address of this host, such as its public one behind NAT',
      addAddresses,
    ),
  );
}

export function serverUrlFlags(command: Command): void {
  command.option(
    '--server <url>',
    'the server (default: VPPSCOPE_SERVER, or http://127.0.0.1:8082)',
    parseServer,
  );
}

export function fileAndJsonFlags(command: Command): void {
  command
    .addOption(
      new Option('--file <snapshot>', 'read a saved graph, or - for standard input').conflicts('server'),
    )
    .option('--json', 'print JSON');
}
