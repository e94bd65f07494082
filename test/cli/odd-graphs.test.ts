import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { intentId } from '../../graph/control-planes/ligato/intent/intent.js';
import type { Metadata } from '../../graph/index.js';
import { scratchDirectory } from '../support/resources.js';
import { vppscope } from './terminal.js';

// Graphs that no agent makes, and that a Skydive publisher or a saved file can hold.

const DEEP = 3000;

class GraphFile {
  readonly Nodes: object[] = [];
  readonly Edges: object[] = [];

  node(ID: string, Type: string, more: Metadata = {}, owner?: string) {
    this.Nodes.push({ ID, Host: 'h', Metadata: { Name: ID, Type, ...more } });
    if (owner !== undefined) this.edge('ownership', owner, ID);
    return ID;
  }

  edge(RelationType: string, Parent: string, Child: string, Type?: string) {
    this.Edges.push({ ID: `e${this.Edges.length}`, Parent, Child, Metadata: { RelationType, Type } });
  }

  /** Nodes `n0` and on, each joined to the next, and in a ring the last to the first. */
  row(
    length: number,
    isRing: boolean,
    make: (id: string) => void,
    join: (a: string, b: string, index: number) => void,
  ) {
    for (let index = 0; index < length; index++) make(`n${index}`);
    for (let index = 0; index < length - Number(!isRing); index++)
      join(`n${index}`, `n${(index + 1) % length}`, index);
  }

  save() {
    const file = join(scratchDirectory(), 'graph.json');
    writeFileSync(file, JSON.stringify(this));
    return ['--file', file];
  }
}

type Shape = (graph: GraphFile, length: number, isRing: boolean) => void;

const PORT = { Driver: 'vpp', State: 'UP', MTU: 1500, IPV4: ['10.0.0.1/24'] };

const holders =
  (relation: string): Shape =>
  (graph, length, isRing) => {
    graph.row(
      length,
      isRing,
      (id) => graph.node(id, 'netns'),
      (a, b) => graph.edge(relation, a, b),
    );
    graph.node('eth0', 'device', { IPV4: ['10.0.0.2/24'], State: 'DOWN' }, `n${length - 1}`);
  };

const ports =
  (type: string, join: (graph: GraphFile, a: string, b: string, index: number) => void, more = {}): Shape =>
  (graph, length, isRing) => {
    graph.node('vpp', 'vpp', {}, graph.node('host', 'host'));
    graph.row(
      length,
      isRing,
      (id) => graph.node(id, type, { ...PORT, IPV4: id === 'n0' ? PORT.IPV4 : undefined, ...more }, 'vpp'),
      (a, b, index) => join(graph, a, b, index),
    );
  };
const members = (type: string, more = {}) =>
  ports(type, (graph, a, b) => graph.edge('layer2', a, b, type), more);

const SHAPES: Record<string, Shape> = {
  'namespaces that own each other': holders('ownership'),
  'namespaces that run each other': holders('runs'),
  'interfaces that own each other': ports('interface', (graph, a, b) => graph.edge('ownership', a, b)),
  'bridges in bridges': members('bridge'),
  'bonds in bonds': members('bond'),
  'VLANs on VLANs, all down': members('vlan', { State: 'DOWN', AdminState: 'UP', Vlan: 1 }),
  'links and cross-connects': ports('interface', (graph, a, b, index) => {
    if (index % 2 === 0) return graph.edge('layer2', a, b, 'cable');
    graph.edge('xconnect', a, b, 'l2');
    graph.edge('xconnect', b, a, 'l2');
  }),
};

const QUERIES = [
  'G.V("n0").Descendants(0).Count()',
  'G.V("n0").Ascendants(0).SubGraph()',
  'G.V("n0").ShortestPathTo(Metadata("Name", $last))',
  'G.V("n0").Repeat(OutE().Has("RelationType", Ne("xconnect")).OutV()).Times(2999).Path("Name")',
  'G.V("n0").Chains()',
  'G.V("n0").Findings()',
];

describe.each([
  ['one that is its own', 1, true],
  ['a ring of two', 2, true],
  ['a long row', DEEP, false],
  ['a long ring', DEEP, true],
])('%s', (_size, length, isRing) => {
  // A long ring is as deep as a long row, so one shape stands for the rows.
  test.each(Object.keys(SHAPES).slice(0, isRing ? undefined : 1))(
    'every reading command answers on %s',
    async (name) => {
      const graph = new GraphFile();
      SHAPES[name]!(graph, length, isRing);
      const [file, last] = [graph.save(), `n${length - 1}`];
      const commands = [
        ['snapshot'],
        ['doctor'],
        ['drops'],
        ['chains', '--through', 'n0'],
        ['path', 'n0', last],
        ['diff', file[1]!, file[1]!],
        ...['dot', 'mermaid', 'graphml', 'cytoscape'].map((format) => ['export', '--format', format]),
        ...['vpp', 'host'].map((level) => ['export', '--format', 'grafana', '--level', level]),
        ...QUERIES.map((query) => ['query', query, '--param', `last=${last}`]),
      ];
      const failures = [];
      for (const command of commands) {
        const { err, out } = await vppscope(command[0] === 'diff' ? command : [...command, ...file]);
        if (/^error/m.test(err) || /turned off/.test(out))
          failures.push(`${command.join(' ')}: ${err || out}`.slice(0, 300));
      }
      expect(failures).toEqual([]);
    },
    600_000,
  );

  test('snapshot shows each namespace once, on a line of bounded length', async () => {
    const graph = new GraphFile();
    holders('ownership')(graph, length, isRing);
    const lines = (await vppscope(['snapshot', ...graph.save()])).out.split('\n');
    const shown = lines.flatMap((line) => /netns (n\d+)/.exec(line)?.[1] ?? []);
    expect([shown.length, new Set(shown).size]).toEqual([length, length]);
    expect(lines.filter((line) => line.length > 100)).toEqual([]);
    expect(lines.filter((line) => line.includes('eth0'))).toHaveLength(1);
  });

  test('explain follows values that wait for each other', async () => {
    const graph = new GraphFile();
    graph.node('agent', 'controlplane', { Ligato: { KeyPrefixes: [], Collectors: [] } });
    for (let index = 0; index < length; index++) {
      const [Key, next] = [index, isRing ? (index + 1) % length : index + 1].map(
        (each) => `config/a/v1/b/${each}`,
      );
      const DependsOn = [{ Label: 'next', Key: next, Matches: [] }];
      graph.node(
        intentId('agent', Key!),
        'intent',
        { Key, State: 'PENDING', Available: false, DependsOn },
        'agent',
      );
    }
    const file = graph.save();
    const { err, out } = await vppscope(['explain', 'config/a/v1/b/0', ...file]);
    expect([err, out]).toEqual([
      '',
      expect.stringContaining(isRing ? 'names nothing' : `for config/a/v1/b/${length} `),
    ]);
    expect(out.split('\n').filter((line) => line.length > 1000)).toEqual([]);
    expect((await vppscope(['explain', 'config/a/v1/b/0', '--json', ...file])).err).toBe('');
  });
});

test('snapshot shows the hosts that something else owns', async () => {
  const graph = new GraphFile();
  graph.node('rack-1', 'rack', {}, graph.node('east', 'datacenter'));
  for (const host of ['a', 'b'])
    graph.node(`eth-${host}`, 'device', {}, graph.node(host, 'host', {}, 'rack-1'));
  graph.node('blue', 'netns', {}, graph.node('vm', 'libvirt', {}, 'b'));
  expect((await vppscope(['snapshot', ...graph.save()])).out.split('\n')).toEqual([
    'host a  (in rack rack-1)',
    '└─ eth-a  device',
    '',
    'host b  (in rack rack-1)',
    '├─ eth-b  device',
    '└─ vm     libvirt',
    '',
    'netns blue  (in libvirt vm)',
    '',
    '2 hosts, 1 namespace, 0 VPPs, 0 links',
    '',
  ]);
});
