import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { treeLines } from '../../cli/render/tree.js';
import { diagnose, type GraphSnapshot, Store } from '../../graph/index.js';
import { BUILT_IN } from '../../graph/kinds/table.js';
import { tracePath } from '../../graph/paths/path.js';
import { NameError } from '../../graph/util/errors.js';
import { finish } from '../../graph/util/pausing.js';
import { search } from '../../graph/view/search.js';
import { explain } from '../../probes/ligato/index.js';
import { watchedContiv } from '../support/contiv-cluster.js';
import { watchedAgent } from '../support/ligato.js';
import { A, ADMIN_DOWN, B, type Build, Diagnosed } from '../support/network.js';
import { FAULTS, NEAR_MISSES } from './findings/faults.js';

const RUNS = Number(process.env.VPPSCOPE_PROPERTY_RUNS ?? 40);

const TEXTS = [
  ...['', ' ', 'x', '/', '\n', '\ud800', '%', '(', '{{', '{{.', '__proto__', 'constructor'],
  ...[
    '10.0.0.1/33',
    '10.0.0.1/',
    '10.0.0.1/-1',
    '10.0.0.1/x',
    '10.0.0.1/8/8',
    '10.0.0.256/8',
    '10.1',
    '010.0.0.1/8',
  ],
  ...['::/129', 'fe80::1%eth0/64', '::ffff:10.0.0.1/200', '::ffff:10.0.0.1', '1::2::3', '0.0.0.0/0', '::1'],
];
const NUMBERS = [0, -1, 1.5, 2 ** 32, 2 ** 53, Number.MAX_VALUE, -Number.MAX_VALUE];
const OTHERS = [undefined, null, true, false, [], {}, [null], [[]], [{}], { toString: 1 }, [{ toString: 1 }]];

/** Replaces about one value in `rarity`, more often than not with one of its own type, which a schema lets through. */
function corrupted(value: unknown, rarity: number, random: (below: number) => number): unknown {
  const pick = (values: readonly unknown[]) => values[random(values.length)];
  const isLeaf = typeof value !== 'object' || value === null;
  if (random(isLeaf ? rarity : 4 * rarity) === 0) {
    if (isLeaf && random(3) > 0) return pick(typeof value === 'number' ? NUMBERS : TEXTS);
    return pick(pick([TEXTS, NUMBERS, OTHERS, OTHERS]) as unknown[]);
  }
  if (Array.isArray(value)) return value.map((item) => corrupted(item, rarity, random) ?? null);
  if (isLeaf) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, corrupted(item, rarity, random)]),
  );
}

/** A name that fits nothing, or several things, is a proper answer. */
function unlessNameError(error: unknown) {
  if (!(error instanceof NameError)) throw error;
}

async function expectNothingThrows(sound: GraphSnapshot, numRuns: number) {
  const property = fc.asyncProperty(
    fc.constantFrom(4, 12, 40),
    fc.noShrink(fc.infiniteStream(fc.noBias(fc.nat()))),
    async (rarity, numbers) => {
      const random = (below: number) => numbers.next().value % below;
      const corrupt = <Element extends { Metadata: object }>(element: Element) => ({
        ...element,
        Metadata: Object.fromEntries(
          Object.entries(element.Metadata).map(([key, value]) => [key, corrupted(value, rarity, random)]),
        ),
      });
      const graph = Store.from({ Nodes: sound.Nodes.map(corrupt), Edges: sound.Edges.map(corrupt) });
      const diagnosis = diagnose(graph, BUILT_IN, 0);
      expect(diagnosis.problems).toEqual([]);

      const anyNode = () => sound.Nodes[random(sound.Nodes.length)]!;
      treeLines(graph);
      finish(search('1', graph));
      const options = { findings: diagnosis.findings(), flow: { protocol: 6, port: 80 } };
      await tracePath(anyNode().ID, anyNode().ID, graph, options).catch(unlessNameError);
      await Promise.resolve()
        .then(() => explain(`${anyNode().Metadata.Name}`, graph))
        .catch(unlessNameError);
    },
  );
  await fc.assert(property, { numRuns });
}

test('a prefix that is too long on one interface leaves the intent rule on', async () => {
  const { graph, polls, findings } = await watchedAgent('faulty');
  await polls(3);
  const { Nodes, Edges } = graph.snapshot();
  const wrong = Nodes.map((node) =>
    node.Metadata.LogicalName === 'spare' && node.Metadata.Driver === 'vpp'
      ? { ...node, Metadata: { ...node.Metadata, IPV4: '10.0.0.1/33' } }
      : node,
  );
  const diagnosis = diagnose(Store.from({ Nodes: wrong, Edges }), BUILT_IN, 0);
  expect(diagnosis.problems).toEqual([]);
  expect(diagnosis.findings().map(({ ID }) => ID)).toEqual(
    expect.arrayContaining(findings().map(({ ID }) => ID)),
  );
});

test('so does a model whose template is malformed', async () => {
  const { graph, polls } = await watchedAgent('faulty');
  await polls(3);
  const { Nodes, Edges } = graph.snapshot();
  const FurtherModels = [{ module: 'acme', type: 'widget', nameTemplate: '{{.' }];
  const wrong = Nodes.map((node) =>
    node.Metadata.Ligato
      ? {
          ...node,
          Metadata: { ...node.Metadata, Ligato: { ...(node.Metadata.Ligato as object), FurtherModels } },
        }
      : node,
  );
  const diagnosis = diagnose(Store.from({ Nodes: wrong, Edges }), BUILT_IN, 0);
  expect(diagnosis.problems).toEqual([]);
  expect(diagnosis.findings().map(({ Code }) => Code)).toContain('intent-unimplemented');
});

test("a path ends at an af_packet and its link that are both down, and of which neither is VPP's", async () => {
  const { Nodes, Edges } = new Diagnosed(({ a, fwdA }) => {
    a.link('eth0', 'device', { ...ADMIN_DOWN, IPV4: ['10.1.0.1/24'] });
    fwdA.afPacket(a, 'eth0', { ...ADMIN_DOWN, IPV4: ['10.1.0.2/24'] });
  }).graph.snapshot();
  const wrong = Nodes.map((node) => ({ ...node, Metadata: { ...node.Metadata, Driver: 'x' } }));
  const path = await tracePath('10.1.0.1', '10.1.0.2', Store.from({ Nodes: wrong, Edges }), { findings: [] });
  expect(path.Verdict).toBe('DROP');
});

const wireguard: Build = (net) => {
  net.uplinks();
  for (const [vpp, Source, Endpoint, PublicKey, peerKey] of [
    [net.fwdA, A, B, 'a', 'b'],
    [net.fwdB, B, A, 'b', 'a'],
  ] as const) {
    const Peers = [{ PublicKey: peerKey, Endpoint, Port: 1, AllowedIPs: ['10.1.0.0/24'] }];
    vpp.link('wg0', 'wireguard', { Tunnel: { Source, SourcePort: 1, PublicKey, Peers } });
  }
};

test('no rule, matcher or reader throws on malformed metadata of links and faults', async () => {
  for (const build of [...FAULTS.map(({ broken }) => broken), ...Object.values(NEAR_MISSES), wireguard])
    await expectNothingThrows(new Diagnosed(build).graph.snapshot(), RUNS / 4);
}, 600_000);

test.each(['drifted', 'faulty', 'mock-3.6-pending'])(
  "nor on that of ligato's agent, when %s",
  async (name) => {
    const { graph, polls } = await watchedAgent(name, { withGrpc: true });
    await polls(3);
    await expectNothingThrows(graph.snapshot(), RUNS);
  },
  600_000,
);

test('nor on that of a Contiv cluster', async () => {
  const { snapshot } = await watchedContiv({ hasIntent: true });
  await expectNothingThrows(snapshot(), RUNS);
}, 600_000);
