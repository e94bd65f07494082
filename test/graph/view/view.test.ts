import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { VersionedStore } from '../../../graph/history/versioned-store.js';
import { type GraphSnapshot, hostId, ownership } from '../../../graph/index.js';
import { byId } from '../../../graph/model/elements.js';
import { viewOn } from '../../../graph/query/live/view-query.js';
import { finish } from '../../../graph/util/pausing.js';
import { detailsOf } from '../../../graph/view/details.js';
import { markedTitle, viewFieldsOf, type ViewSpec } from '../../../graph/view/model.js';
import { search } from '../../../graph/view/search.js';
import { relevantSubgraphOf } from '../../../graph/view/relevant-subgraph.js';
import { viewOf } from '../../../graph/view/view.js';
import { speaking, TOR } from '../../support/cables.js';
import { agentOn } from '../../support/graphs.js';
import { hears, router } from '../../support/lan.js';
import { cluster } from '../../support/large-network.js';
import { A, ADMIN_DOWN, B, type Build, Diagnosed, NO_LINK } from '../../support/network.js';

function seen({ topology }: Diagnosed, spec: Partial<ViewSpec> = {}, query = '') {
  const view = viewOn(topology.graph, query, { level: 'auto', ...spec }, { collections: topology.diagnosis });
  const title = (id: string) => viewFieldsOf(view.Nodes.find(({ ID }) => ID === id)!).Title;
  return {
    view,
    nodes: view.Nodes.map((node) => markedTitle(viewFieldsOf(node))).sort(),
    wires: view.Edges.filter(({ Metadata }) => Metadata.View)
      .map(
        (edge) =>
          `${markedTitle(viewFieldsOf(edge))}: ${[edge.Parent, edge.Child].map(title).sort().join(' ')}`,
      )
      .sort(),
  };
}

const service: Build = (network) => (network.uplinks(), network.service(1, { MTU: 1400 }));
const node = (name: string) => hostId('default', name);

describe('levels', () => {
  test('each folds what lies beneath it, and keeps the links between what is left', () => {
    const network = new Diagnosed(service);
    expect(seen(network, { level: 'host' })).toMatchObject({ nodes: ['a', 'b'], wires: ['vxlan: a b'] });
    expect(seen(network, { level: 'vpp' }).wires).toEqual([
      'tap: fwd-a left1',
      'tap: fwd-b right1',
      'vxlan: fwd-a fwd-b',
    ]);
    expect(seen(network, { level: 'interface' }).view.Nodes).toHaveLength(network.topology.graph.nodeCount);
  });

  test('a segment says what it is, and a switch leaves that to its box', () => {
    const { nodes } = seen(
      new Diagnosed((net) => [router(net, 1, hears(2)), router(net, 2, speaking(2, TOR))]),
      { level: 'interface' },
    );
    expect(nodes).toEqual(expect.arrayContaining(['segment 10.1.0.0/24', 'tor1.example.net', 'Ethernet5']));
  });

  test('a query brings the owners of what it gives', () => {
    expect(seen(new Diagnosed(service), {}, 'G.V().Has("Type", "vxlan")')).toMatchObject({
      nodes: ['a', 'b', 'fwd-a', 'fwd-b', 'vxlan_tunnel1', 'vxlan_tunnel1'],
      wires: ['vxlan: vxlan_tunnel1 vxlan_tunnel1'],
    });
  });

  test('ownership that goes round is shown, and ends', () => {
    const network = new Diagnosed(({ a }) => {
      a.nodes.push(...['x', 'y'].map((id) => ({ id, metadata: { Type: 'thing', Name: id } })));
      a.edges.push(ownership('x', 'y'), ownership('y', 'x'));
    });
    expect(seen(network).nodes).toEqual(expect.arrayContaining(['x', 'y']));
  });
});

describe('health', () => {
  test('an ACL on an interface that is down is no link that is down', () => {
    const network = new Diagnosed(({ fwdA }) =>
      fwdA.acl('guard', [], [fwdA.link('spare', 'interface', ADMIN_DOWN), 'input']),
    );
    expect(seen(network)).toMatchObject({
      nodes: expect.arrayContaining(['fwd-a', 'ACL 7 guard']),
      wires: [],
    });
    expect(seen(network, { level: 'interface' }).wires).toEqual(['filters: ACL 7 guard spare']);
  });

  test('two ends that should meet have a missing link, and their owners show the error', () => {
    const network = new Diagnosed((each) => {
      each.uplinks();
      each.fwdA.vxlan(0, A, B, 1);
      each.fwdB.vxlan(0, B, A, 2);
    });
    expect(seen(network).wires).toEqual(['✕ missing: vxlan_tunnel0 vxlan_tunnel0']);
    expect(seen(network, { collapse: [node('a'), node('b')] })).toMatchObject({
      nodes: ['✕ a', '✕ b'],
      wires: ['✕ missing: a b'],
    });
    expect(seen(network, { level: 'interface' }).wires).toEqual([]);
    expect(seen(network, { level: 'host', missing: true }).wires).toEqual(['✕ missing: a b']);
  });

  test('a spare interface that is down raises no alarm on its host', () => {
    const network = new Diagnosed(({ a }) => a.link('eth9', 'device', { State: 'DOWN', AdminState: 'DOWN' }));
    expect(seen(network).nodes).toEqual(['a', 'b', 'fwd-a', 'fwd-b', '↓ eth9']);
  });

  test('faulty links are bundled apart from healthy ones', () => {
    const network = new Diagnosed(({ a, fwdA }) => {
      const cnf = a.vpp('cnf');
      for (const id of [0, 1, 2]) {
        fwdA.memif('master', id, id === 2 ? NO_LINK : {});
        cnf.memif('slave', id, id === 2 ? NO_LINK : {});
      }
    });
    const { Edges } = seen(network, { collapse: ['vpp-cnf', 'vpp-fwd-a'] }).view;
    expect(Edges.filter(({ Metadata }) => Metadata.View).map(viewFieldsOf)).toMatchObject([
      { Health: 'error', Count: 1 },
      { Health: 'ok', Count: 2 },
    ]);
  });
});

describe('a large graph', () => {
  const large = new Diagnosed(cluster(100, 16, { faults: true }));

  test('opens as closed hosts, with only the faulty links between them', () => {
    const { nodes, wires } = seen(large);
    expect(nodes).toHaveLength(100);
    expect(nodes.filter((title) => !title.startsWith('node'))).toEqual([
      '▲ node-41',
      '✕ node-23',
      '✕ node-7',
      '✕ node-8',
    ]);
    expect(wires).toEqual(['✕ missing: node-7 node-8']);
  });

  test('has at most 300 elements however many hosts it has, and lists the faulty ones', () => {
    const { view, nodes } = seen(new Diagnosed(cluster(400, 2, { faults: true })));
    expect(view.Nodes.length + view.Edges.length).toBeLessThanOrEqual(300);
    expect(nodes).toEqual(expect.arrayContaining(['280 more', '✕ node-23']));
  });

  test('lists a part of a long host, and the rest on demand', () => {
    const inHost = (...more: string[]) =>
      seen(large, { expand: [node('node-23'), ...more] }).nodes.filter((title) => !/node-/.test(title));
    expect(inHost()).toEqual(expect.arrayContaining(['✕ forwarder-23', '✕ cnf-23-0', '5 more']));
    expect(inHost(`more-0-${node('node-23')}`)).toHaveLength(17);
  });

  test('lists the ports of the pods that are listed, each with its cross-connect', () => {
    const { wires } = seen(large, { expand: [node('node-5'), 'vpp-forwarder-5'] });
    expect(wires).toEqual(
      expect.arrayContaining(['tap: client-5-7 tap14', 'xconnect: tap14 vxlan_tunnel14']),
    );
  });

  test('reveals a node without its neighbours', () => {
    expect(
      seen(large, { reveal: ['netns-client-3-2'] }).nodes.filter((title) => !/node-/.test(title)),
    ).toEqual(['16 more', 'client-3-2']);
  });

  test('reveals a link by its ends', () => {
    const link = large.graph
      .edgesOf('netns-client-3-2-if-nsm4')
      .find(({ Metadata }) => Metadata.Type === 'tap')!;
    expect(seen(large, { reveal: [link.ID] }).wires).toContain('tap: nsm4 tap4');
  });

  test('is drawn from a small subgraph', () => {
    const { elements } = finish(relevantSubgraphOf(large.topology.graph, { level: 'auto' }, large.findings))!;
    expect([...elements.nodes()].length).toBeLessThan(large.topology.graph.nodeCount / 4);
  });

  test('looks the same from that subgraph as read whole, also while it changes', () => {
    const sorted = ({ Nodes, Edges }: GraphSnapshot) => ({
      Nodes: Nodes.toSorted(byId),
      Edges: Edges.toSorted(byId),
    });
    const picks = fc.array(fc.nat(), { maxLength: 3 });
    fc.assert(
      fc.property(
        fc.integer({ min: 7, max: 24 }),
        fc.constantFrom(2, 4, 14),
        picks,
        picks,
        picks,
        picks,
        (hosts, pods, down, lost, expand, reveal) => {
          const network = new Diagnosed((each) => {
            cluster(hosts, pods, { faults: true })(each);
            const links = each.places.flatMap(({ nodes }) => nodes.slice(1));
            for (const pick of down) Object.assign(links[pick % links.length]!.metadata, NO_LINK);
            each.places[0]!.nodes.push({ id: 'rack', metadata: { Type: 'rack', Name: 'r1' } });
            each.places[0]!.join('cable', 'rack', links.at(-1)!.id);
          });
          const { graph } = network.topology;
          network.apply(
            ...lost.map(
              (pick) =>
                ({ kind: 'lost', publisher: agentOn(`node-${pick % hosts}`), reason: 'test' }) as const,
            ),
          );
          const ids = graph.snapshot().Nodes.map(({ ID }) => ID);
          const spec: ViewSpec = {
            level: 'auto',
            expand: expand.flatMap((pick) => [node(`node-${pick % hosts}`), `vpp-forwarder-${pick % 9}`]),
            reveal: reveal.map((pick) => ids[pick % ids.length]!),
          };
          const { findings } = network;
          const whole = sorted(finish(viewOf(graph, spec, { findings, isQueryResult: false })));
          const versions = new VersionedStore({ graph, collections: network.topology.diagnosis }, Infinity);
          const pinned = versions.pin().graph;
          versions.record(network.become(cluster(hosts, 2)));
          expect(
            viewOn(pinned, '', spec, { collections: { findings: () => findings, chains: () => [] } }),
          ).toEqual(whole);
        },
      ),
      { numRuns: 25 },
    );
  });
});

describe('looking things up', () => {
  const { topology } = new Diagnosed((network) => {
    network.uplinks({ IPV6: ['2001:db8::1/64'] });
    network.service(77, { MTU: 1400, MAC: '02:fe:00:00:00:0a' }, { MTU: 1400, Tag: 'Blue' });
  });
  const found = (text: string) => finish(search(text, topology.graph)).map(({ Label }) => Label);

  test.each([
    ['10.0.0.2', ['fwd-b/uplink']],
    ['2001:DB8:0::1', ['fwd-a/uplink', 'fwd-b/uplink']],
    [' 02:FE:00 ', ['left77/nsm77']],
    ['blue', ['right77/nsm77']],
    ['fwd-b/tap77', ['fwd-b/tap77']],
    ['nowhere', []],
    ['', []],
  ])('a search for %j', (text, labels) => expect(found(text)).toEqual(labels));

  test('a whole VNI comes before a part of a name', () => {
    expect(found('77').slice(0, 2)).toEqual(['fwd-a/vxlan_tunnel77', 'fwd-b/vxlan_tunnel77']);
  });

  test('details have both ends of a link, from either end or from the link', () => {
    const [{ ID }] = finish(search('fwd-a/tap77', topology.graph));
    const details = detailsOf(ID!, topology.graph, topology.diagnosis)!;
    expect(details).toMatchObject({
      Ends: [{ Label: 'fwd-a/tap77' }, { Label: 'left77/nsm77' }],
      Neighbours: [{ Label: 'fwd-a/vxlan_tunnel77', Via: 'xconnect' }],
      Chains: [{ State: 'UP' }],
    });
    expect(detailsOf(details.Link!.ID, topology.graph, topology.diagnosis)!.Ends).toEqual(details.Ends);
    expect(detailsOf('nothing', topology.graph, topology.diagnosis)).toBeUndefined();
  });
});
