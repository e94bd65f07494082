import fc from 'fast-check';
import {
  edgeId,
  hostId,
  type JournalEntry,
  type JournalRecord,
  type Metadata,
} from '../../../graph/index.js';
import { editorIdentity } from '../../../graph/ingest/edits.js';
import { agentOn, node, says } from '../../support/graphs.js';
import { member } from '../../../graph/util/json.js';
import { A, ADMIN_DOWN, B, type Binding, type Build, networkOf, NO_LINK } from '../../support/network.js';
import { seeded } from '../../support/random.js';

export const small = (count: number) => fc.nat(count - 1);

export const part = fc.record({
  kind: fc.constantFrom(
    'none',
    'memif',
    'memif',
    'memif',
    'vxlan',
    'vxlan',
    'ipip',
    'tap',
    'lost tap',
    'veth',
    'uplink',
  ),
  place: small(3),
  a: small(2),
  b: small(3),
  c: small(8),
  state: fc.constantFrom({}, {}, NO_LINK, NO_LINK, ADMIN_DOWN),
  more: fc.constantFrom({}, {}, { MTU: 1400 }, { IPV4: ['10.1.0.1/24'] }),
  /** The parts of its VPP that it sends to, or a bridge. */
  use: fc.constantFrom('none', 'none', 'pair', 'pair', 'pair', 'half', 'l3', 'bridge'),
  target: small(4),
});
export const health = fc.constantFrom('fresh', 'fresh', 'fresh', 'fresh', 'silent', 'dead', 'renamed');

export type Part = typeof part extends fc.Arbitrary<infer Value> ? Value : never;

export const build =
  (parts: readonly Part[], healths: readonly string[]): Build =>
  (net) => {
    net.b.own.Addresses = ['203.0.113.2'];
    const vpps = [net.fwdA, net.fwdB, net.a.netns('pod').vpp('cnf')];
    const made = parts.map(({ kind, place, a, b, c, state, more }, index) => {
      const [vpp, host, metadata] = [vpps[place]!, place === 1 ? net.b : net.a, { ...state, ...more }];
      const [near, far] = place === 1 ? [B, A] : [A, [B, '203.0.113.2', '10.0.0.9'][c < 6 ? 0 : c - 5]];
      switch (kind) {
        case 'memif':
          return vpp.memif(a ? 'master' : 'slave', b, {
            socket: [null, 'other'][c] === undefined ? 's' : [null, 'other'][c],
            Mode: c === 2 || c === 3 || c === 4 ? 'ip' : 'ethernet',
            Evidence: c > 5 && !('State' in state) ? { Memory: 'm' } : undefined,
            ...metadata,
          });
        case 'vxlan':
          return vpp.vxlan(index, near, far, b, { DestinationPort: c === 0 ? 8472 : 4789 }, more);
        case 'ipip':
          return vpp.tunnel(
            'ipip',
            `ipip${index}`,
            near,
            far,
            a ? { IPsec: { OutboundSPI: b, InboundSPIs: [c % 3] } } : {},
            more,
          );
        case 'tap':
          return vpp.tap(index, host.netns(`pod${index}`), a ? metadata : { IPV4: ['10.1.0.1/24'] })[0];
        case 'lost tap':
          return vpp.link(`tap${index}`, 'tap', { VPP: {}, Evidence: { LinkLost: true } });
        case 'veth':
          host.veth(`v${index}`, host.netns(`pod${index}`), 'eth0', state, metadata);
          return vpp.afPacket(host, `v${index}`);
        case 'uplink':
          return vpp.link(`uplink${index}`, 'interface', {
            ...state,
            IPV4: [`${near}/24`],
            MTU: a ? 1500 : 9000,
          });
        default:
          return undefined;
      }
    });
    vpps.forEach((vpp, place) => {
      const own = parts.flatMap((each, index) =>
        each.place === place && made[index] ? [{ ...each, id: made[index] }] : [],
      );
      for (const { id, use, target } of own) {
        const other = own[target % own.length]!.id;
        if (use === 'pair') vpp.xconnect(id, other);
        if (use === 'half' || use === 'l3') vpp.sends(id, other, use === 'l3' ? 'l3' : 'l2');
      }
      // The second is shadowed only while the first comes before it wherever it is bound.
      const guarded = own.filter(({ c }) => c < 3);
      const behind = guarded.filter(({ a }) => a === 1);
      const everything = { Source: '0.0.0.0/0', Destination: '0.0.0.0/0' };
      vpp.acl(
        'first',
        [{ Action: 'deny', ...everything }],
        ...behind.map(({ id }): Binding => [id, 'input']),
      );
      vpp.acl(
        'second',
        [{ Action: 'permit', ...everything }],
        ...guarded.map(({ id, a }): Binding => [id, 'input', a]),
      );
      vpp.bridge(
        1,
        own.filter(({ use }) => use === 'bridge').map(({ id }) => id),
      );
      if (healths[place] === 'silent' || healths[place] === 'dead') vpp.unreachable = healths[place];
      if (healths[place] === 'dead') vpp.own.State = 'DOWN';
      if (healths[place] === 'renamed') vpp.own.Name = `z${place}`;
    });
  };

const SIDECAR = { kind: 'seed', site: 'default', host: 'a', name: 's' };
const CLUSTER = { kind: 'kubernetes', site: 'default', host: 'cluster', name: '' };
const EDITOR = editorIdentity('agent', 'x');
const STATED = { host: 'a', origin: 'x', revision: 1 };
const CHANGES: Metadata[] = [
  NO_LINK,
  ADMIN_DOWN,
  { State: 'UP' },
  { AdminState: 'UP' },
  { Tag: 'tag' },
  { MTU: 1300 },
  { MTU: 1500 },
  { Unnumbered: 'uplink' },
  { IPV4: [`${A}/24`] },
  { IPV4: ['10.1.0.1/24'] },
  { IPV6: ['fd00::1/64'] },
  { Addresses: [B] },
  { Addresses: ['10.0.0.9'] },
  { PodUID: 'uid' },
  { InterfaceName: 'v1' },
  { VrfID: 2 },
  { Agent: { Problems: ['blind'] } },
  { Container: { Name: 'box' } },
];

/** Returns journal entries in which networks change in every way that the engine tells apart. */
function journalOf(parts: Part[], spares: Part[], seed: number, length: number): JournalEntry[] {
  const random = seeded(seed);
  const below = (limit: number) => Math.floor(random() * limit);
  const pick = <Value>(values: readonly Value[]) => values[below(values.length)]!;
  const healths = ['fresh', 'fresh', 'fresh'];
  const changes = new Map<string, Metadata>();
  const network = () => {
    const made = networkOf(build(parts, healths));
    for (const { nodes } of made.places)
      nodes.forEach(
        ({ id, metadata }, at) => (nodes[at] = { id, metadata: { ...metadata, ...changes.get(id) } }),
      );
    return made;
  };
  const nodes = () => network().places.flatMap((place) => place.nodes);
  const port = () =>
    pick(
      nodes()
        .filter(({ metadata }) => metadata.IfIndex && metadata.Name !== 'lo')
        .concat(nodes()[0]!),
    );
  const report = (host = pick(['a', 'b', undefined, undefined])) =>
    network()
      .records()
      .filter(
        (record) => record.kind === 'batch' && (host ?? record.publisher.host) === record.publisher.host,
      );
  const change = (id: string, metadata: Metadata) => (
    changes.set(id, { ...changes.get(id), ...metadata }),
    report()
  );
  const statedEdges = ['stated'];
  const steps: ((at: number) => JournalRecord[])[] = [
    () => ((parts[below(parts.length)] = pick(spares)), report()),
    () => ((parts[below(parts.length)] = pick(spares)), report()),
    () => ((healths[below(3)] = pick(['fresh', 'fresh', 'silent', 'dead', 'renamed'])), report()),
    () => report(),
    () => change(port().id, pick(CHANGES)),
    () => change(pick(nodes()).id, pick(CHANGES)),
    () => {
      const [{ id, metadata }, other] = [port(), port()];
      const key = pick(Object.keys(metadata).filter((each) => each !== 'Name'));
      // A node is of one kind, so a new type comes without the settings of a memif.
      const isNewKind =
        key === 'Type' && other.metadata.Type !== 'memif' && member(metadata.VPP, 'Master') !== undefined;
      return change(id, { [key]: other.metadata[key], ...(isNewKind && { VPP: {} }) });
    },
    () => (changes.delete(pick([...changes.keys()])), report()),
    () => [{ kind: 'lost', publisher: pick([agentOn('a'), agentOn('b'), SIDECAR, EDITOR]), reason: 'test' }],
    (at) => [{ kind: 'release', raisedAtMost: at - below(3000) }],
    (at) => [
      pick<JournalRecord>([
        { kind: 'expiry', staleSinceAtMost: at - 2000 },
        { kind: 'expiry', staleSinceAtMost: 0, forget: hostId('default', 'b') },
        { kind: 'mute', mute: { ID: 'm', Query: 'G.V().Has("Name", "fwd-b")', Until: 1 } },
        { kind: 'unmute', id: 'm' },
        {
          kind: 'traffic',
          nodes: [
            { node: port().id, verdicts: [{ code: 'drops-rising', drops: 50, errors: 0, packets: 9 }] },
          ],
        },
      ]),
    ],
    () => {
      const { id, nodes, edges } = network().fwdA;
      const pod = node('pod', {
        Type: 'pod',
        K8s: { UID: 'uid', Node: 'a', Hostname: pick(['pod', 'cnf']) },
      });
      const withoutEvidence = nodes.map(({ id, metadata }) => ({
        id,
        metadata: { ...metadata, Evidence: undefined },
      }));
      return [
        pick([
          says(SIDECAR, id, { nodes: withoutEvidence, edges, precedence: pick([-1, 1]) }),
          says(SIDECAR, id, {}),
          says(CLUSTER, 'pods', { nodes: [pod, node('b', { Type: 'node', K8s: {} })] }),
          says(CLUSTER, 'pods', {}),
        ]),
      ];
    },
    () => {
      const [parent, child, Type] = [port().id, port().id, pick(['memif', 'vxlan', 'tap', undefined])];
      const id = pick([edgeId(Type ?? 'memif', parent, child), 'stated']);
      const edges = [{ id, parent, child, metadata: { RelationType: 'layer2', Type }, stated: STATED }];
      statedEdges.push(id);
      const edit = pick([
        { kind: 'add', nodes: [{ ...node('own'), stated: STATED }], edges },
        { kind: 'delete', of: 'edges', id: pick(statedEdges) },
        { kind: 'update', of: 'nodes', id: 'own', revision: 0, changes: [{ path: ['Tag'], value: id }] },
      ] as const);
      return [{ kind: 'edits', publisher: EDITOR, edits: [edit] }];
    },
  ];
  return Array.from({ length }, (_, index) => {
    const at = 4000 * (index + 1);
    return {
      sequence: index + 1,
      at,
      records: index < 2 ? report(index === 0 ? 'a' : 'b') : pick(steps)(at),
    };
  });
}

const someParts = fc.array(part, { minLength: 10, maxLength: 10 });

export const journal = fc
  .tuple(someParts, someParts, fc.nat(), fc.integer({ min: 3, max: 40 }))
  .map(([parts, spares, seed, length]) => journalOf([...parts], spares, seed, length));
