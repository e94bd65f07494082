import { hostname } from 'node:os';
import { type Command, Option } from 'commander';
import type { JsonObject } from '../../graph/util/json.js';
import {
  addAddresses,
  addControlPlane,
  addName,
  addOrigin,
  addParam,
  type ListenAddress,
  parseAnalyzer,
  parseDuration,
  parseHoldDown,
  parseListen,
  parseMoment,
  parseName,
  parseOnlyFile,
  parseServer,
} from './values.js';

export interface PluginFlags {
  readonly plugin: readonly string[];
  readonly disable: readonly string[];
}

export interface ControlPlaneFlags {
  readonly ligato?: readonly string[];
  readonly contiv?: readonly string[];
  readonly listSids?: boolean;
}

export interface ListenFlags {
  readonly listen?: ListenAddress;
  readonly auth: boolean;
  readonly allowOrigin: readonly string[];
  readonly staleExpiry: number;
  readonly holdDown: number;
}

export interface IdentityFlags {
  readonly site: string;
  readonly host: string;
}

export interface HostFlags extends IdentityFlags {
  readonly address: readonly string[];
  readonly containerSocket: readonly string[];
}

export interface KubernetesFlags {
  readonly kubeconfig?: string;
  readonly context: readonly string[];
  readonly inCluster?: boolean;
  readonly site: string;
}

export interface CableFlags {
  readonly cables?: string;
  readonly site: string;
}

export interface ServerUrlFlags {
  readonly server?: string;
}

export interface ReadingFlags extends ServerUrlFlags, PluginFlags {
  readonly file?: string;
  readonly at?: string;
  readonly json?: boolean;
}

export interface SkydiveFlags {
  readonly skydive?: string;
}

export type TargetFlags = ServerUrlFlags & SkydiveFlags;

export interface QueryFlags extends ReadingFlags {
  readonly param: JsonObject;
}

export function repeatable(
  flags: string,
  description: string,
  add: (text: string, earlier: readonly string[]) => string[],
): Option {
  return new Option(flags, `${description}; repeatable`).argParser(add).default([], 'none');
}

export function pluginFlags(command: Command): void {
  command
    .addOption(repeatable('--plugin <module>', 'load a plugin, by path or package name', addName))
    .addOption(
      repeatable('--disable <name>', 'turn off a plugin or one of its parts, or `counters`', addName),
    );
}

/** A server has its own plugins, so these flags apply only to a saved graph. */
export function filePluginFlags(command: Command): void {
  pluginFlags(command.optionsGroup('With a saved graph:'));
}

export function listenFlags(command: Command, holdDown = '8s'): void {
  command
    .option('--listen <host:port>', 'where to listen (default: 127.0.0.1:8082)', parseListen)
    .option('--no-auth', 'allow listening beyond loopback without VPPSCOPE_TOKEN')
    .addOption(repeatable('--allow-origin <origin>', 'let pages of this origin use the server', addOrigin))
    .addOption(
      new Option('--stale-expiry <duration>', 'how long a lost source or a dead VPP stays in the graph')
        .argParser(parseDuration)
        .default(parseDuration('10m'), '10m'),
    )
    .addOption(
      new Option('--hold-down <duration>', 'how long a finding must last before it is shown, from 0 to 10s')
        .argParser(parseHoldDown)
        .default(parseHoldDown(holdDown), holdDown),
    );
}

export function identityFlags(command: Command): void {
  siteFlag(command);
  command.addOption(
    new Option('--host <name>', "this host's name in the graph")
      .argParser(parseName)
      .default(hostname(), 'the host name'),
  );
}

export function controlPlaneFlags(command: Command): void {
  command
    .addOption(repeatable('--ligato <[vpp=]url>', "a ligato agent's REST API", addControlPlane))
    .addOption(repeatable('--contiv <[vpp=]url>', "a Contiv agent's REST API", addControlPlane))
    .option(
      '--list-sids',
      'let `path` list SRv6 local SIDs; VPP crashes if one names a table that does not exist',
    );
}

export function hostFlags(command: Command): void {
  identityFlags(command);
  controlPlaneFlags(command);
  command.addOption(
    repeatable(
      '--address <ip>',
      'a further address of this host, such as its public one behind NAT',
      addAddresses,
    ),
  );
  command.addOption(
    repeatable(
      '--container-socket <path>',
      "Docker's or Podman's API socket, for the containers' names",
      addName,
    ),
  );
}

export function scanTimeoutFlag(command: Command): void {
  command.addOption(
    new Option('--timeout <duration>', 'how long a VPP may be silent before it is left out')
      .argParser(parseDuration)
      .default(5000, '5s'),
  );
}

export function serverUrlFlags(command: Command): void {
  command.option(
    '--server <url>',
    'the server; repeatable, for a cluster (default: VPPSCOPE_SERVER, or http://127.0.0.1:8082)',
    parseServer,
  );
}

export function skydiveFlags(command: Command): void {
  command.option('--skydive <url>', 'publish the graph into this Skydive analyzer', parseAnalyzer);
}

export function namespaceFlag(command: Command): void {
  command.option('-n, --namespace <name>', 'the Kubernetes namespace of the pods', parseName);
}

export function podFlags(command: Command): void {
  namespaceFlag(command);
  command.option('-l, --selector <labels>', "only the pods that have these labels, in kubectl's syntax");
}

export function kubernetesFlags(command: Command): void {
  command
    .option('--kubeconfig <file>', "list and watch the pods and nodes of this file's cluster", parseName)
    .addOption(
      repeatable('--context <[site=]name>', 'a context of that file in place of its current one', addName),
    )
    .option('--in-cluster', 'list and watch the pods and nodes of the cluster that this pod runs in');
}

export function cablesFlag(command: Command): void {
  command.option(
    '--cables <file>',
    'a YAML list of the cables, each as [HOST:PORT, HOST:PORT]; it is read again when it changes',
    parseName,
  );
}

export function siteFlag(command: Command): void {
  command.option('--site <name>', 'one cluster, or one private address space', parseName, 'default');
}

export function paramFlag(command: Command): void {
  command.addOption(
    new Option('--param <name=text>', 'the value of $name; name:=JSON for a number or a list; repeatable')
      .argParser(addParam)
      .default({}, 'none'),
  );
}

export function queryFlags(command: Command): void {
  paramFlag(command);
  serverUrlFlags(command);
  fileAndJsonFlags(command);
}

export function atFlag(command: Command): void {
  command.addOption(
    new Option('--at <time>', 'read the graph as it was at this time: 15m, 10:42, RFC 3339 or epoch')
      .argParser(parseMoment)
      .conflicts(['file', 'local']),
  );
}

export function fileFlag(command: Command): void {
  command.addOption(
    new Option('--file <snapshot>', 'read a saved graph, or - for standard input')
      .argParser(parseOnlyFile)
      .conflicts('server'),
  );
}

export function fileAndJsonFlags(command: Command): void {
  fileFlag(command);
  command.option('--json', 'print JSON');
}
