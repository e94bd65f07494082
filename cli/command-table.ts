import { type Command, Option } from 'commander';
import { EXPORT_FORMATS, EXPORT_LEVELS } from '../graph/exports/names.js';
import {
  atFlag,
  cablesFlag,
  controlPlaneFlags,
  fileAndJsonFlags,
  fileFlag,
  filePluginFlags,
  hostFlags,
  identityFlags,
  kubernetesFlags,
  listenFlags,
  namespaceFlag,
  paramFlag,
  pluginFlags,
  podFlags,
  queryFlags,
  scanTimeoutFlag,
  serverUrlFlags,
  siteFlag,
  skydiveFlags,
} from './options/flags.js';
import { allowHostFlag, clusterFlags, runningFlags, servingFlags } from './options/operating-flags.js';
import { parseCount, parseDuration, parseListen, parseName, parseServer } from './options/values.js';
import type { Terminal } from './util/terminal.js';

interface Definition {
  readonly name: string;
  readonly summary: string;
  /** The first example is also shown in the main help. */
  readonly examples: readonly [string, ...string[]];
  readonly flags: readonly ((command: Command) => unknown)[];
  /** A command's module is loaded only when it runs, which keeps `--help` quick. */
  run(command: Command, terminal: Terminal): Promise<void>;
}

export const COMMANDS: readonly Definition[] = [
  {
    name: 'demo',
    summary: 'watch a simulated cluster; needs no VPP and no root',
    examples: ['vppscope demo', 'vppscope demo --scenario calico', 'vppscope demo --duration 30s --json'],
    flags: [
      (command) => listenFlags(command, '500ms'),
      allowHostFlag,
      pluginFlags,
      (command) =>
        command
          .addOption(
            new Option('--scenario <name>', 'the shape of the cluster')
              .choices(['mixed', 'calico', 'nsm', 'contiv', 'routers'])
              .default('mixed'),
          )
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
    summary: 'scan this host once, and print its graph',
    examples: [
      'sudo vppscope snapshot',
      'sudo vppscope snapshot --json > graph.json',
      'vppscope snapshot --server http://10.0.0.1:8082',
    ],
    flags: [
      hostFlags,
      pluginFlags,
      (command) =>
        command.option('--server <url>', "print a server's graph in place of this host's", parseServer),
      scanTimeoutFlag,
      atFlag,
      fileAndJsonFlags,
    ],
    run: async (command, terminal) =>
      (await import('./commands/snapshot.js')).snapshot(command.opts(), terminal),
  },
  {
    name: 'up',
    summary: 'run a server and an agent for this machine, in one process',
    examples: ['sudo vppscope up'],
    flags: [listenFlags, servingFlags, hostFlags, cablesFlag, pluginFlags, runningFlags],
    run: async (command, terminal) => (await import('./commands/up.js')).up(command.opts(), terminal),
  },
  {
    name: 'server',
    summary: 'hold the central graph',
    examples: [
      'VPPSCOPE_TOKEN=secret vppscope server --listen 0.0.0.0:8082 --data /var/lib/vppscope',
      'vppscope server --config /etc/vppscope/config.yaml',
      'vppscope server --kubeconfig ~/.kube/config --context east=prod-1 --context west=prod-2',
    ],
    flags: [
      listenFlags,
      servingFlags,
      clusterFlags,
      kubernetesFlags,
      cablesFlag,
      siteFlag,
      skydiveFlags,
      pluginFlags,
      runningFlags,
    ],
    run: async (command, terminal) => (await import('./commands/server.js')).server(command.opts(), terminal),
  },
  {
    name: 'agent',
    summary: 'report every namespace and VPP of this host to a server',
    examples: [
      'sudo VPPSCOPE_TOKEN=secret vppscope agent --server http://10.0.0.1:8082',
      'sudo vppscope agent --site eu-west --address 203.0.113.1',
      'sudo vppscope agent --skydive http://10.0.0.1:8082',
    ],
    flags: [
      serverUrlFlags,
      skydiveFlags,
      hostFlags,
      pluginFlags,
      runningFlags,
      (command) => command.option('--health <host:port>', 'answer /healthz and /readyz here', parseListen),
    ],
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
            "the VPP's name in the graph (default: POD_NAME, else the host name that this process sees)",
            parseName,
          )
          .option('--pod-uid <uid>', "its pod's UID (default: POD_UID)", parseName),
      serverUrlFlags,
      skydiveFlags,
      identityFlags,
      controlPlaneFlags,
      pluginFlags,
      runningFlags,
    ],
    run: async (command, terminal) =>
      (await import('./commands/seed.js')).seed(
        { ...command.opts(), isHostGiven: command.getOptionValueSource('host') === 'cli' },
        terminal,
      ),
  },
  {
    name: 'status',
    summary: 'show what is watched, how freshly, and what is not',
    examples: ['vppscope status --server http://10.0.0.1:8082', 'vppscope status --file graph.json'],
    flags: [serverUrlFlags, atFlag, fileAndJsonFlags],
    run: async (command, terminal) => (await import('./commands/status.js')).status(command.opts(), terminal),
  },
  {
    name: 'doctor',
    summary:
      'say what is broken, why, and what to do; exit 1 on an error, or if most of the network is not seen',
    examples: ['vppscope doctor', 'sudo vppscope doctor --local', 'vppscope doctor --file graph.json --json'],
    flags: [
      (command) => command.option('--all', 'print every finding, and not only the first few of each kind'),
      podFlags,
      serverUrlFlags,
      atFlag,
      fileAndJsonFlags,
      (command) =>
        command.addOption(
          new Option('--local', 'scan this host once, with no server').conflicts(['server', 'file']),
        ),
      (command) => command.optionsGroup('With --local:'),
      hostFlags,
      scanTimeoutFlag,
      (command) => command.optionsGroup('With --local or --file:'),
      pluginFlags,
    ],
    run: async (command, terminal) => (await import('./commands/doctor.js')).doctor(command.opts(), terminal),
  },
  {
    name: 'chains',
    summary: 'list the end-to-end connections, and where each is down',
    examples: ['vppscope chains', 'vppscope chains --through fwd-a'],
    flags: [
      (command) =>
        command.option(
          '--through <name>',
          'only those that depend on this VPP, host, namespace or interface',
          parseName,
        ),
      podFlags,
      serverUrlFlags,
      atFlag,
      fileAndJsonFlags,
      filePluginFlags,
    ],
    run: async (command, terminal) => (await import('./commands/chains.js')).chains(command.opts(), terminal),
  },
  {
    name: 'path',
    summary: 'show the path between two ends, or where it stops; exit 0 only if both directions pass',
    examples: [
      'vppscope path client 10.0.0.2',
      'vppscope path web/eth0 fwd-a/memif1/0',
      'vppscope path web db --proto tcp --port 5432',
      'vppscope path web db --proto icmp --size 1500',
    ],
    flags: [
      (command) =>
        command
          .argument('<a>', 'a pod, namespace, VPP, host, interface, tag, address or MAC', parseName)
          .argument('<b>', 'the other end', parseName)
          .option('--proto <protocol>', 'evaluate the ACLs on the path for tcp, udp, icmp or a number')
          .option('--port <port>', "with tcp or udp: B's port (default: any)")
          .option('--source-port <port>', "with tcp or udp: A's port (default: any from 1024)")
          .option(
            '--size <bytes>',
            'the size of the IP packet, which may not be fragmented (default: one that fits)',
          )
          .addOption(
            new Option('--fail-on <verdict>', 'with drop, UNKNOWN exits 0')
              .choices(['unknown', 'drop'])
              .default('unknown'),
          ),
      namespaceFlag,
      serverUrlFlags,
      atFlag,
      fileAndJsonFlags,
      filePluginFlags,
    ],
    run: async (command, terminal) =>
      (await import('./commands/path.js')).path(command.args, command.opts(), terminal),
  },
  {
    name: 'drops',
    summary: 'list where VPPs drop packets and why, worst first',
    examples: ['vppscope drops', 'vppscope drops --at 10m'],
    flags: [
      (command) => command.option('--all', 'print all of them, and not only the worst twenty'),
      serverUrlFlags,
      atFlag,
      fileAndJsonFlags,
    ],
    run: async (command, terminal) => (await import('./commands/drops.js')).drops(command.opts(), terminal),
  },
  {
    name: 'explain',
    summary: "say why a ligato agent's value is not in VPP",
    examples: ['vppscope explain red', 'vppscope explain config/vpp/l2/v2/xconnect/red --vpp cnf --txn 4'],
    flags: [
      (command) =>
        command
          .argument('<key-or-name>', 'a key, with or without /vnf-agent/LABEL/, or a logical name', parseName)
          .option('--vpp <name>', 'the VPP, pod, host or microservice label of the agent', parseName)
          .option('--txn <number>', 'as it stood after this transaction', parseCount),
      serverUrlFlags,
      atFlag,
      fileAndJsonFlags,
    ],
    run: async (command, terminal) =>
      (await import('./commands/explain.js')).explain(command.args[0] ?? '', command.opts(), terminal),
  },
  {
    name: 'ipam',
    summary: "print a node's addresses under Contiv-VPP, or say who owns an address",
    examples: [
      'vppscope ipam --config contiv-vpp.yaml --node-id 5',
      'vppscope ipam --config contiv.conf 10.1.5.7',
    ],
    flags: [
      (command) =>
        command
          .argument('[address]', 'an address to look up', parseName)
          // A flag whose only name is --config would be read as vppscope's own configuration.
          .requiredOption(
            '--config, --config-file <file>',
            "Contiv's configuration, bare or in its ConfigMap",
            parseName,
          )
          .option('--node-id <id>', 'the node whose plan to print', parseCount)
          .option('--node-name <name>', 'its name, if nodeConfig has an entry for it', parseName)
          .option('--chain <name>', 'also print the SRv6 SIDs of this service chain', parseName)
          .option(
            '--release <version>',
            "Contiv's release; only 1.4 splits contivCIDR differently",
            parseName,
          )
          .option('--json', 'print JSON'),
    ],
    run: async (command, terminal) =>
      (await import('./commands/ipam.js')).ipam(command.args[0], command.opts(), terminal),
  },
  {
    name: 'diff',
    summary: 'list what was added, removed and changed between two times, or two saved graphs',
    examples: ['vppscope diff 15m', 'vppscope diff 10:40 10:45', 'vppscope diff before.json after.json'],
    flags: [
      (command) =>
        command
          .argument('<from>', 'a time (15m, 10:42, RFC 3339 or epoch), or a saved graph')
          .argument('[to]', 'a time or a saved graph (default: now)')
          .option('--json', 'print JSON'),
      serverUrlFlags,
      filePluginFlags,
    ],
    run: async (command, terminal) =>
      (await import('./commands/diff.js')).diff(command.args, command.opts(), terminal),
  },
  {
    name: 'mute',
    summary: 'silence findings for a time, by code or by query; alone, list the mutes',
    examples: [
      'vppscope mute mtu-mismatch --for 2h',
      `vppscope mute "G.V().Has('Name', 'host-b')" --for 30m --reason upgrade`,
      'vppscope mute mtu-mismatch --lift',
    ],
    flags: [
      (command) =>
        command
          .argument('[what...]', 'a code, a query that gives nodes or findings, or one of each')
          .addOption(
            new Option('--for <duration>', 'how long').argParser(parseDuration).default(3_600_000, '1h'),
          )
          .option('--reason <text>', 'a note for others')
          .addOption(
            new Option('--lift', 'end the mutes that have this ID, code or query').conflicts([
              'for',
              'reason',
            ]),
          )
          .option('--json', 'print JSON'),
      paramFlag,
      serverUrlFlags,
    ],
    run: async (command, terminal) =>
      (await import('./commands/mute.js')).mute(command.args, command.opts(), terminal),
  },
  {
    name: 'forget',
    summary: 'say that a silent host is gone for good, which ends its findings',
    examples: ['vppscope forget node-7', 'vppscope forget eu-west/node-7'],
    flags: [
      (command) =>
        command
          .argument('<host>', 'its name, after SITE/ if several sites have it', parseName)
          .option('--json', 'print JSON'),
      serverUrlFlags,
    ],
    run: async (command, terminal) =>
      (await import('./commands/forget.js')).forget(command.args[0] ?? '', command.opts(), terminal),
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
          .option('--explain', 'print the plan, and run nothing'),
      podFlags,
      atFlag,
      queryFlags,
      filePluginFlags,
    ],
    run: async (command, terminal) =>
      (await import('./commands/query.js')).query(command.args[0] ?? '', command.opts(), terminal),
  },
  {
    name: 'export',
    summary: "write the graph or a query's result in another tool's format",
    examples: [
      'vppscope export --format html > ticket.html',
      'vppscope export --format dot --level vpp | dot -Tsvg > wiring.svg',
      `vppscope export --format mermaid 'G.Findings()'`,
    ],
    flags: [
      (command) =>
        command
          .argument(
            '[query]',
            'a traversal that gives nodes, edges, a subgraph, chains or findings (default: the whole graph)',
          )
          .addOption(
            // The choices are only for the help, since a plugin can add a format.
            new Option('--format <name>', "what to write: a plugin's format, or one of these")
              .choices(EXPORT_FORMATS)
              .argParser(parseName)
              .makeOptionMandatory(),
          )
          .addOption(
            new Option('--level <name>', 'fold everything below this level into its owners')
              .choices(EXPORT_LEVELS)
              .default('interface'),
          ),
      paramFlag,
      serverUrlFlags,
      atFlag,
      fileFlag,
      filePluginFlags,
    ],
    run: async (command, terminal) =>
      (await import('./commands/export.js')).exportGraph(command.args[0] ?? '', command.opts(), terminal),
  },
  {
    name: 'watch',
    summary: "print the graph or a query's result, and then each change to it",
    examples: [`vppscope watch "G.V().Has('Type', 'memif', 'State', 'DOWN')"`, 'vppscope watch --json'],
    flags: [
      (command) =>
        command.argument(
          '[query]',
          'a traversal that gives nodes, edges, a subgraph, chains or findings (default: the whole graph)',
        ),
      queryFlags,
      filePluginFlags,
    ],
    run: async (command, terminal) =>
      (await import('./commands/watch.js')).watch(
        command.args[0]?.trim() ? command.args[0] : 'G',
        command.opts(),
        terminal,
      ),
  },
  {
    name: 'wait',
    summary: 'wait until a query matches; exit 0 if it does, and 1 on timeout',
    examples: [
      `vppscope wait 'G.V().Has("Tag", $tag).Peers("State", "UP")' --param tag=web --timeout 2m`,
      `vppscope wait "G.V().Has('Type', 'memif', 'State', 'DOWN').Count().Is(0)"`,
    ],
    flags: [
      (command) =>
        command
          .argument('<query>', 'a traversal that starts with G', parseName)
          .addOption(
            new Option('--timeout <duration>', 'how long to wait')
              .argParser(parseDuration)
              .default(60_000, '60s'),
          ),
      queryFlags,
      filePluginFlags,
    ],
    run: async (command, terminal) =>
      (await import('./commands/wait.js')).wait(command.args[0] ?? '', command.opts(), terminal),
  },
];
