import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { differencesOf, Meanwhile } from '../../../graph/history/diff.js';
import { withRevisions } from '../../../graph/history/revisions.js';
import { type Undo, undoOf } from '../../../graph/history/undo.js';
import { VersionedStore } from '../../../graph/history/versioned-store.js';
import {
  type Change,
  type Commit,
  type GraphNode,
  type JournalRecord,
  ownership,
  Topology,
} from '../../../graph/index.js';
import { editorIdentity } from '../../../graph/ingest/edits.js';
import { compareText } from '../../../graph/model/elements.js';
import { parseTime } from '../../../graph/query/language/times.js';
import { INDEX_KEYS, INDEX_NAMES } from '../../../graph/store/indexes.js';
import { type GraphReader, Store } from '../../../graph/store/store.js';
import { finish } from '../../../graph/util/pausing.js';
import { recordsShape, undoShape } from '../../../graph/wire/stored.js';
import { packCheckpoint, unpackCheckpoint } from '../../../server/storage/packing.js';
import { agentOn, Journaled, linkLabels, MATCHERS, node, RULES, says } from '../../support/graphs.js';
import { A, B, type Build, Diagnosed, networkOf, NO_LINK } from '../../support/network.js';

const stored = <Value>(value: Value): Value => JSON.parse(JSON.stringify(value));
const stateOf = ({ graph, diagnosis }: Topology) =>
  stored({
    ...graph.snapshot(),
    chains: diagnosis.chains(),
    findings: diagnosis.findings(),
    all: diagnosis.allFindings(),
    mutes: diagnosis.alarms.mutes,
  });

const sidecar = { kind: 'seed', site: 'default', host: 'a', name: 's' };
const stated = { host: 'x', origin: 'o', revision: 1 };
const steps = fc.array(
  fc.oneof(
    {
      weight: 3,
      arbitrary: fc
        .tuple(fc.subarray([1, 2, 3]), fc.boolean(), fc.boolean())
        .map(([numbers, isDown, isWrong]) =>
          networkOf((network) => {
            network.uplinks();
            for (const number of numbers) network.service(number, { MTU: 1400, ...(isDown && NO_LINK) });
            network.fwdA.vxlan(9, A, B, 9);
            network.fwdB.vxlan(9, B, A, isWrong ? 10 : 9);
          }).records(),
        ),
    },
    fc.constantFrom<JournalRecord[]>(
      [{ kind: 'lost', publisher: agentOn('a'), reason: 'test' }],
      [
        {
          kind: 'lost',
          publisher: sidecar,
          reason: 'test',
          successor: { publisher: sidecar, session: '1', server: 's' },
        },
      ],
      [says(sidecar, 'vpp', { nodes: [node('vpp-fwd-a', { Type: 'vpp', Name: 'fwd-a', Side: 1 })] })],
      [{ kind: 'release', raisedAtMost: 3000 }],
      [{ kind: 'release', raisedAtMost: 99_000 }],
      [{ kind: 'expiry', staleSinceAtMost: 4000 }],
      [{ kind: 'mute', mute: { ID: 'm', Query: 'G.V().Has("Name", $n)', Params: { n: 'fwd-b' }, Until: 1 } }],
      [{ kind: 'unmute', id: 'm' }],
      [
        {
          kind: 'traffic',
          nodes: [
            {
              node: 'vpp-fwd-a-if-uplink',
              verdicts: [{ code: 'drops-rising', drops: 50, errors: 0, packets: 9 }],
            },
          ],
        },
      ],
      [
        {
          kind: 'edits',
          publisher: editorIdentity('t', 'x'),
          edits: [{ kind: 'add', nodes: [{ ...node('own', { A: { B: 1 } }), stated }], edges: [] }],
        },
      ],
      [
        {
          kind: 'edits',
          publisher: editorIdentity('t', 'x'),
          edits: [
            {
              kind: 'update',
              of: 'nodes',
              id: 'own',
              revision: 0,
              changes: [
                { path: ['A', 'B'], value: undefined },
                { path: ['C'], value: null },
              ],
            },
          ],
        },
      ],
    ),
  ),
  { minLength: 2, maxLength: 12, size: 'max' },
);

const topology = () => new Topology(MATCHERS, { rules: RULES, holdsDown: true });
const entry = (records: JournalRecord[], index: number) => ({
  sequence: index + 1,
  at: 1000 * (index + 1),
  records,
});

test('a stored checkpoint and the stored entries after it give the graph that never stopped', async () => {
  await fc.assert(
    fc.asyncProperty(steps, fc.nat(), async (all, pick) => {
      const [running, restored, cut] = [topology(), topology(), pick % all.length];
      all.slice(0, cut).forEach((records, index) => running.apply(entry(records, index)));
      const [checkpoint, then] = [running.checkpoint(), stateOf(running)];
      all.slice(cut).forEach((records, index) => running.apply(entry(records, cut + index)));
      restored.restore(unpackCheckpoint(await packCheckpoint(checkpoint)));
      expect(stateOf(restored)).toEqual(then);
      all
        .slice(cut)
        .forEach((records, index) => restored.apply(entry(recordsShape.parse(stored(records)), cut + index)));
      expect([stateOf(restored), restored.seats]).toEqual([stateOf(running), running.seats]);
    }),
    { numRuns: 60 },
  );
});

test('the commits after a resumed checkpoint are those of a graph that never stopped', async () => {
  const byId = (changes: readonly Change<{ ID: string }>[]) =>
    stored(changes.toSorted((a, b) => compareText((a.before ?? a.after)!.ID, (b.before ?? b.after)!.ID)));
  const told = ({ nodes, edges, chains, findings }: Commit) => [nodes, edges, chains, findings].map(byId);
  await fc.assert(
    fc.asyncProperty(steps, fc.nat(), async (all, pick) => {
      const [running, resumed, cut] = [topology(), topology(), pick % all.length];
      all.slice(0, cut).forEach((records, index) => running.apply(entry(records, index)));
      finish(resumed.resume(unpackCheckpoint(await packCheckpoint(running.checkpoint('one'))), 'one'));
      expect(stateOf(resumed)).toEqual(stateOf(running));
      for (const next of all.slice(cut).map((records, index) => entry(records, cut + index)))
        expect(told(resumed.apply(next))).toEqual(told(running.apply(next)));
      expect(stateOf(resumed)).toEqual(stateOf(running));
    }),
    { numRuns: 60 },
  );
});

test('what a checkpoint of another epoch says was derived is never shown', () => {
  const earlier = new Diagnosed((network) => (network.uplinks(), network.service(1)));
  const withoutTaps = new Topology(MATCHERS.filter(({ name }) => name !== 'tap'));
  finish(withoutTaps.resume(earlier.topology.checkpoint('one'), 'another'));
  expect(linkLabels(withoutTaps.graph)).toEqual(['vxlan fwd-a:vxlan_tunnel1 fwd-b:vxlan_tunnel1']);
});

describe('the versioned store', () => {
  const ids = (elements: Iterable<{ ID: string }>) => [...elements].map(({ ID }) => ID).sort();
  /** All that a reader can ask of a graph. */
  const answersOf = (graph: GraphReader) => {
    const { Nodes, Edges } = graph.snapshot();
    const keys = INDEX_NAMES.flatMap((index) =>
      [...new Set([...Nodes.flatMap(INDEX_KEYS[index]), 'true'])].map((key) => [index, key] as const),
    );
    return stored({
      Nodes,
      Edges,
      counts: [graph.nodeCount, graph.edgeCount],
      edgesOf: Nodes.map(({ ID }) => [ids(graph.edgesOf(ID, 'in')), ids(graph.edgesOf(ID, 'out'))]),
      found: keys.map(([index, key]) => ids(graph.find(index, key))),
      isCountEnough: keys.every(([index, key]) => graph.countOf(index, key) >= graph.find(index, key).length),
      landmarks: [ids(graph.landmarks!.unowned()), ids(graph.landmarks!.betweenHosts())],
    });
  };
  const shownBy = ({
    graph,
    collections,
  }: Pick<ReturnType<VersionedStore['pin']>, 'graph' | 'collections'>) =>
    stored([answersOf(graph), collections.chains(), collections.findings()]);

  function recorded(mostQueuedBytes = Infinity) {
    const running = topology();
    const live = { graph: running.graph, collections: running.diagnosis };
    const [versions, undos] = [new VersionedStore(live, mostQueuedBytes), new Array<Undo>()];
    const apply = (records: JournalRecord[]) => {
      const commit = running.apply(entry(records, undos.length));
      versions.record(commit);
      undos.push(undoShape.parse(stored(undoOf(commit))));
      return commit;
    };
    const at = (sequence: number) =>
      versions.at(sequence, undos.length, {
        read: async (after, through, take) => undos.slice(after, through).forEach(take),
        run: async (task) => finish(task),
      });
    const now = () => shownBy({ ...live, graph: Store.from(live.graph.snapshot()) });
    return { live, versions, undos, apply, at, now };
  }

  test('a pinned graph and a past one are as they were, whatever is committed later', async () => {
    await fc.assert(
      fc.asyncProperty(steps, fc.nat(), fc.nat(), fc.boolean(), async (all, pick, later, isTight) => {
        const { versions, apply, at, now } = recorded(isTight ? 0 : Infinity);
        const cut = pick % all.length;
        const asked = cut + (later % (all.length - cut + 1));
        all.slice(0, cut).forEach(apply);
        const [then, pin] = [now(), versions.pin()];
        all.slice(cut, asked).forEach(apply);
        const past = await at(cut);
        all.slice(asked).forEach(apply);
        expect([shownBy(pin), shownBy(past)]).toEqual([then, then]);
      }),
      { numRuns: 60 },
    );
  });

  test('a window lists every revision of a node that there was in it', () => {
    fc.assert(
      fc.property(steps, (all) => {
        const { live, undos, apply } = recorded();
        const revisions = all.flatMap((records) =>
          stored(apply(records).nodes.flatMap(({ after }) => after ?? [])),
        );
        const sorted = (nodes: Iterable<GraphNode>) =>
          stored([...nodes].map((each) => ({ ...each, DeletedAt: null }))).sort(
            (a, b) =>
              compareText(a.ID, b.ID) ||
              a.UpdatedAt - b.UpdatedAt ||
              a.CreatedAt - b.CreatedAt ||
              a.Revision - b.Revision,
          );
        expect(sorted(withRevisions(live.graph, undos).nodes())).toEqual(sorted(revisions));
      }),
      { numRuns: 40 },
    );
  });

  test('in a window, only the last revision of a node that went stale and expired is deleted', () => {
    const { live, undos, apply } = recorded();
    apply([says(agentOn('h'), 's', { nodes: [node('a')] })]);
    const { at: lostAt } = apply([{ kind: 'lost', publisher: agentOn('h'), reason: 'it has gone' }]);
    const { at: expiredAt } = apply([{ kind: 'expiry', staleSinceAtMost: lostAt }]);
    const revisions = [...withRevisions(live.graph, undos).nodes()];
    expect(revisions.map(({ DeletedAt }) => DeletedAt)).toEqual([null, expiredAt]);
  });

  test('readers of one sequence number share a graph, and each gets changes of its own', async () => {
    const { versions, apply, at } = recorded();
    const adding = (id: string) => apply([says(agentOn('h'), id, { nodes: [node(id)] })]);
    adding('a');
    const [one, other] = [versions.pin({ tracksChanges: true }), versions.pin({ tracksChanges: true })];
    expect(one.graph).toBe(other.graph);
    expect(one.changesSince()).toBeUndefined();
    adding('b');
    const changes = one.changesSince()!;
    one.release();
    adding('c');
    expect([[...changes.nodes.keys()], [...other.changesSince()!.nodes.keys()]]).toEqual([['b'], ['b', 'c']]);
    expect(ids(other.graph.nodes())).toEqual(['a']);
    expect((await at(2)).graph).toBe((await at(2)).graph);
  });

  test('an edge that no undo record knows of is left out of a past graph that lacks its end', async () => {
    const { undos, apply, at } = recorded();
    apply([says(agentOn('h'), 'a', { nodes: [node('a')] })]);
    apply([says(agentOn('h'), 'b', { nodes: [node('b')], edges: [ownership('a', 'b')] })]);
    undos[1] = { ...undos[1]!, edges: [] };
    const { graph } = await at(1);
    expect([graph.edgeCount, [...graph.edges()], graph.edgesOf('a')]).toEqual([0, [], []]);
  });
});

test('what a replaced session sends late, or is said to have lost, counts for nothing', () => {
  const [journaled, publisher] = [new Journaled(), agentOn('h')];
  const speaks = (session: string, id: string): JournalRecord =>
    ({ ...says(publisher, 's', { nodes: [node(id)] }), session }) as JournalRecord;
  for (const session of ['old', 'new'])
    journaled.apply(
      { kind: 'lost', publisher, reason: '', successor: { publisher, session, server: session } },
      speaks(session, session),
    );
  expect(
    journaled.apply(speaks('old', 'late'), { kind: 'lost', publisher, reason: '', session: 'old' }).nodes,
  ).toEqual([]);
  expect(journaled.apply({ kind: 'lost', publisher, reason: '', session: 'new' }).nodes).toMatchObject([
    { after: { ID: 'new', Metadata: { Stale: true } } },
  ]);
});

describe('times', () => {
  const now = new Date(2030, 0, 15, 12, 0, 30).getTime();
  test.each<[string | number, number]>([
    ['15m', now - 900_000],
    [' -1h30m ', now - 5_400_000],
    ['90s ago', now - 90_000],
    ['NOW', now],
    ['10:42', new Date(2030, 0, 15, 10, 42).getTime()],
    ['23:59:01', new Date(2030, 0, 14, 23, 59, 1).getTime()],
    ['2030-01-15 09:05', new Date(2030, 0, 15, 9, 5).getTime()],
    ['2030-01-15', new Date(2030, 0, 15).getTime()],
    ['2030-01-15T10:00:00.5+01:00', Date.UTC(2030, 0, 15, 9, 0, 0, 500)],
    ['2030-01-15T10:00:00 01:00', Date.UTC(2030, 0, 15, 9)],
    ['Tue, 15 Jan 2030 10:00:00 GMT', Date.UTC(2030, 0, 15, 10)],
    [1_700_000_000, 1_700_000_000_000],
    ['1700000000123', 1_700_000_000_123],
  ])('%j', (text, time) => expect(parseTime(text, now)).toBe(time));

  test.each(['', 'yesterday', '25:00', '2030-02-30', '15x', 'memif 1', '9'.repeat(20)])(
    '%j is none',
    (text) => {
      expect(() => parseTime(text, now)).toThrow('is no time');
    },
  );
});

describe('a diff', () => {
  function told(first: Build, ...later: Build[]) {
    const [before, network, meanwhile] = [new Diagnosed(first), new Diagnosed(first), new Meanwhile()];
    for (const undo of later.map((build): Undo => undoOf(network.become(build)))) meanwhile.note(undo);
    const sceneryOf = ({ topology }: Diagnosed) => ({
      graph: topology.graph,
      collections: topology.diagnosis,
    });
    return finish(differencesOf(sceneryOf(before), sceneryOf(network), meanwhile)).map(
      ({ What, Type, Name, Detail }) =>
        `${What} ${Type} ${Name}${/^(error|warning)$/.test(Type) || !Detail ? '' : `: ${Detail}`}`,
    );
  }
  const pair =
    ({ PID = 1, ids = [0, 1], slave = 0, MTU = 9000 } = {}): Build =>
    ({ a, fwdA }) => {
      const cnf = a.vpp('cnf');
      cnf.own.PID = PID;
      for (const id of ids) cnf.link(`loop${id}`, 'loopback', { MTU });
      fwdA.memif('master', 0, slave ? NO_LINK : {});
      cnf.memif('slave', slave, slave ? NO_LINK : {});
    };

  test('of an unchanged network is empty', () => expect(told(pair(), pair())).toEqual([]));

  test("tells only those of an ACL's rules that changed", () => {
    const acl =
      (...hosts: number[]): Build =>
      ({ fwdA }) =>
        fwdA.acl(
          'a',
          hosts.map((host) => ({ Action: 'deny', Source: `10.0.0.${host}/32`, Destination: '0.0.0.0/0' })),
        );
    expect(told(acl(1, 2), acl(1, 3))).toEqual([
      'changed acl fwd-a/a: removed deny from 10.0.0.2/32 to 0.0.0.0/0; added deny from 10.0.0.3/32 to 0.0.0.0/0',
    ]);
    expect(told(acl(1, 2), acl(2, 1))).toEqual(['changed acl fwd-a/a: its rules were reordered or repeated']);
  });

  test('tells of a restart, and of what did not come back', () => {
    expect(told(pair(), pair({ PID: 2, ids: [1] }))).toEqual([
      'restarted vpp a/cnf: did not come back: loop0',
      'went loopback cnf/loop0',
    ]);
    expect(told(pair(), pair({ PID: 2 }))).toEqual(['restarted vpp a/cnf: every interface came back']);
  });

  test('tells of values, findings and links', () => {
    expect(told(pair({ ids: [0] }), pair({ ids: [0], slave: 5, MTU: 1500 }))).toEqual([
      'raised error memif-id-mismatch',
      'went memif cnf/memif1/0: was linked to fwd-a/memif1/0',
      'came memif cnf/memif1/5',
      'changed loopback cnf/loop0: MTU: 9000 -> 1500',
      'changed memif fwd-a/memif1/0: State: UP -> DOWN',
    ]);
  });

  test('tells of a fault that has passed', () => {
    expect(told(pair(), pair({ slave: 5 }), pair())).toEqual(['passed error memif-id-mismatch']);
  });

  test('counts what comes with its owner', () => {
    expect(
      told(
        () => undefined,
        ({ a }) => a.netns('pod').link('eth0', 'dummy'),
      ),
    ).toEqual(['came netns a/pod: with 2 parts']);
  });
});
