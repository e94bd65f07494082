import { describe, expect, test } from '@jest/globals';
import { cnatCollector } from '../../probes/collectors/cnat.js';
import { AllowList } from '../../probes/vpp/api/allow-list.js';
import { Channel } from '../../probes/vpp/api/channel.js';
import { VppClient } from '../../probes/vpp/api/client.js';
import { dial } from '../../probes/vpp/api/dial.js';
import { ANY_INDEX } from '../../probes/vpp/codec/layout.js';
import { declaredRequests } from '../../probes/vpp/collector.js';
import { outcome } from '../graph/paths/agents.js';
import { linkLabels } from '../support/graphs.js';
import { afterThisTest } from '../support/resources.js';
import { eventually } from '../support/wait.js';
import { hasPlugin, HEAP_NOISE_BYTES, PATIENCE, traceHeap } from './busy-vpp.js';
import {
  addressOf,
  addTranslation,
  type CalicoNode,
  calicoPair,
  GATEWAY,
  INTERNET,
  type Probe,
  SERVER,
  type Shape,
  UPLINK,
} from './calico-pair.js';

const [NODE_1, NODE_2] = [addressOf(1), addressOf(2)];
const [CLIENT, WEB_1, WEB_2] = ['11.0.1.1', '11.0.1.2', '11.0.2.1'];
const VERDICTS = { all: 'PASS', some: 'UNKNOWN', none: 'DROP' };
const TIMEOUT_MS = 400_000;

/** cnat translates a packet of each of these on its way into the tunnel. */
const TRANSLATED_INTO_TUNNEL: Probe[] = [
  ['client', NODE_2, 30080],
  ['gateway', NODE_1, 30080],
];

const HEALTHY: Probe[] = [
  ['client', WEB_1],
  ['client', WEB_2],
  ['client', WEB_2, 8080],
  ['client', '10.96.0.11', 80],
  ['client', '10.96.0.12', 80],
  ['client', '10.96.0.20', 80],
  ['client', '10.96.0.1', 443],
  ['web-1', '10.96.0.11', 80],
  ['client', NODE_1],
  ['client', NODE_1, 8080],
  ['client', NODE_1, 30080],
  ['client', INTERNET],
  ['client', INTERNET, 8080],
  ['node-1', WEB_1],
  ['node-1', WEB_2, 8080],
  ['node-1', '10.96.0.20', 80],
  ['node-1', NODE_2, 8080],
  ['gateway', NODE_1, 8080],
  ['gateway', NODE_2, 30080],
];

async function watchedPair(shape: Shape) {
  const pair = await calicoPair(shape);
  // The first packets between the nodes are lost to ARP.
  if (shape.wiring === 'veth')
    for (const probe of [
      ['client', WEB_2],
      ['client', INTERNET],
      ['web-2', INTERNET],
    ] as const)
      await eventually(() => expect(pair.send(probe)).toBe('all'));
  await pair.watch();
  const graph = () => pair.gateway.graph(SERVER);
  await eventually(() => expect(graph().Nodes.filter(({ Metadata }) => Metadata.CNAT)).toHaveLength(2));
  const disagreements: string[] = [];
  return {
    ...pair,
    graph,
    disagreements,
    alarms: () => pair.findings().flatMap(({ Severity, Message }) => (Severity === 'info' ? [] : Message)),
    /** Holds the verdict against real packets, where the wiring carries any. */
    compare(probe: Probe, expected = /^PASS/, source?: string) {
      const arrived = shape.wiring === 'veth' ? pair.send(probe, source) : 'all';
      const verdict = outcome(pair.path(source === undefined ? probe : [source, probe[1]]));
      if (!verdict.startsWith(VERDICTS[arrived]) || !expected.test(verdict))
        disagreements.push(`${probe.join(' ')}: ${arrived} arrived, and ${verdict} is not ${expected}`);
    },
  };
}

(hasPlugin('cnat') ? describe : describe.skip)('two nodes as Calico-VPP sets them up', () => {
  test(
    'with IPIP, each verdict is that of real packets, in health and with each fault',
    async () => {
      const { one, two, compare, disagreements, alarms, path } = await watchedPair({
        wiring: 'veth',
        mesh: 'ipip',
      });
      for (const probe of [...HEALTHY, ...TRANSLATED_INTO_TUNNEL]) compare(probe);
      expect(alarms()).toEqual([]);
      expect(path(['client', WEB_2]).Assumes).toContainEqual(
        expect.stringMatching(/network policy on node-2/),
      );

      compare(['client', '10.96.0.99', 80], /^DROP .*host-client: .*service range 10.96.0.0.12.*no backend/);
      compare(['client', '10.96.0.11', 81], /^DROP .*host-client: .*only for tcp 80/);
      one.vpp.configure('cnat translation add proto tcp noclient vip 10.96.0.30 80 default');
      compare(['client', '10.96.0.30', 80], /^DROP .*host-client: .*10.96.0.30:80 has no backend/);
      await addTranslation(one.api, '10.96.0.31:80', [`${WEB_1}:8080`, '11.0.2.77:8080']);
      compare(
        ['client', '10.96.0.31', 80],
        /^UNKNOWN .*host-client: which backend .* with 11.0.2.77:8080 the flow stops/,
      );
      await addTranslation(one.api, '10.96.0.32:80', [`${WEB_2}:8080`], true);
      compare(['client', '10.96.0.32', 80]);
      for (const service of ['10.96.0.11', '10.96.0.32'])
        compare(['client', service], /^DROP .*host-client: .*only for tcp 80/);

      one.host.sh('ip -n client addr add 11.0.1.99/32 dev eth0');
      compare(['client', WEB_1], /^DROP .*host-client: loose uRPF refuses the source 11.0.1.99/, '11.0.1.99');
      one.host.sh('ip -n client addr del 11.0.1.99/32 dev eth0');
      one.host.sh('ip link set eth1 down');
      compare(['client', NODE_1, 8080], /^DROP node-1.eth1: .*admin-down/);
      one.host.sh(`ip link set eth1 up; ip route add default via ${GATEWAY}`);
      await eventually(() => expect(alarms()).toEqual([]));

      const route = (text: string) => [`ip route del ${text}`, `ip route add ${text}`] as const;
      const feature = (port: string) =>
        [`set cnat feature ${port} disable`, `set cnat feature ${port}`] as const;
      const policy = (list: string, entry: string) =>
        [`set cnat snat-policy ${list} del ${entry}`, `set cnat snat-policy ${list} ${entry}`] as const;
      const faults: [CalicoNode, readonly [fault: string, repair: string], Probe, RegExp?][] = [
        [
          one,
          route(one.farRoute),
          ['client', WEB_2],
          /^DROP .*host-client: .*node-1 has no route to the pod of node-2/,
        ],
        [
          two,
          route(two.farRoute),
          ['client', WEB_2],
          /^DROP .*host-web-2: .*node-2 has no route to the pod of node-1/,
        ],
        [one, route(one.farRoute), ['client', '10.96.0.20', 80], /^UNKNOWN .*with 11.0.2.1:8080 .*no route/],
        [
          one,
          route(`${WEB_1}/32 via host-web-1`),
          ['client', WEB_1],
          /^DROP .*no route to its own pod 11.0.1.2/,
        ],
        [
          one,
          route('0.0.0.0/0 table 4 via ip4-lookup-in-table 2'),
          ['client', WEB_1],
          /^DROP .*host-client: .*no route to 11.0.1.2 in table 4/,
        ],
        [
          one,
          route(`${CLIENT}/32 table 5 via ${CLIENT} host-client`),
          ['client', WEB_1],
          /^DROP .*host-client: loose uRPF refuses/,
        ],
        [
          one,
          route(`${NODE_1}/32 table 1 via ${NODE_1} host-host`),
          ['gateway', NODE_1, 8080],
          /^DROP .*no route to 192.168.56.11 in table 1/,
        ],
        [
          one,
          route(`0.0.0.0/0 via ${GATEWAY} ${UPLINK}`),
          ['client', INTERNET],
          /^DROP .*no route to 203.0.113.9 in table 0/,
        ],
        [
          one,
          feature('host-client'),
          ['client', '10.96.0.11', 80],
          /^DROP .*host-client: .*cnat is not enabled/,
        ],
        [
          one,
          feature('host-web-1'),
          ['client', '10.96.0.11', 80],
          /^DROP .*host-web-1: .*cnat is not enabled/,
        ],
        [one, feature('host-web-1'), ['client', WEB_1, 8080]],
        [one, feature('ipip0'), ['client', '10.96.0.12', 80], /^DROP .*ipip0: cnat is not enabled/],
        [one, feature(UPLINK), ['client', INTERNET], /^DROP .*host-eth1: .*leaves the cluster/],
        [
          one,
          policy('if', 'table include-v4 host-client'),
          ['client', INTERNET],
          /^DROP .*host-eth1: .*leaves the cluster/,
        ],
        [one, policy('prefix', '11.0.0.0/16'), ['client', WEB_2, 8080]],
        [
          two,
          ['set interface state ipip0 down', 'set interface state ipip0 up'],
          ['gateway', NODE_1, 30080],
          /^DROP node-2.ipip0/,
        ],
      ];
      for (const [{ vpp }, [fault, repair], probe, expected] of faults) {
        vpp.configure(fault);
        compare(probe, expected);
        vpp.configure(repair);
      }
      expect(disagreements).toEqual([]);
    },
    TIMEOUT_MS,
  );

  test(
    'pods and services are followed over IPv6',
    async () => {
      const { one, two, compare, disagreements, alarms } = await watchedPair({
        wiring: 'veth',
        mesh: 'ipip',
      });
      const [, near, far] = [one.addIpv6('client'), one.addIpv6('web-1'), two.addIpv6('web-2')];
      one.vpp.configure('set cnat snat-policy prefix fd96::/108');
      await addTranslation(one.api, 'fd96::20:80', [`${near}:8080`, `${far}:8080`]);
      for (const probe of [[near], [far], ['fd96::20', 80]] as const) compare(['client', ...probe]);
      compare(['client', 'fd96::20', 81], /^DROP .*only for tcp 80/);
      expect([disagreements, alarms()]).toEqual([[], []]);
    },
    TIMEOUT_MS,
  );

  test(
    'with VXLAN, VPP loses what cnat translates into the tunnel, unless the uplink has no cnat',
    async () => {
      const { two, compare, disagreements, alarms } = await watchedPair({ wiring: 'veth', mesh: 'vxlan' });
      for (const probe of HEALTHY) compare(probe);
      expect(alarms()).toEqual([]);
      for (const probe of TRANSLATED_INTO_TUNNEL) compare(probe, /^DROP .*vxlan_tunnel0: .*outer UDP header/);
      two.vpp.configure(`set cnat feature ${UPLINK} disable`);
      compare(['client', NODE_2, 30080]);
      expect(disagreements).toEqual([]);
    },
    TIMEOUT_MS,
  );

  test(
    'with plain routes, every flow passes',
    async () => {
      const { one, compare, disagreements, alarms } = await watchedPair({ wiring: 'veth', mesh: 'flat' });
      for (const probe of [...HEALTHY, ...TRANSLATED_INTO_TUNNEL]) compare(probe);
      expect(alarms()).toEqual([]);
      one.vpp.configure(`ip route del ${one.farRoute}`);
      compare(['client', WEB_2], /^DROP .*host-client: .*no route to the pod of node-2/);
      expect(disagreements).toEqual([]);
    },
    TIMEOUT_MS,
  );

  test(
    'with tuns, every link is in the graph, and every flow passes',
    async () => {
      const { compare, disagreements, alarms, graph } = await watchedPair({ wiring: 'tun', mesh: 'ipip' });
      await eventually(() =>
        expect(linkLabels(graph()).filter((label) => !label.startsWith('segment '))).toEqual([
          'af_packet calico-vpp-ns:eth1 node-1:host-eth1',
          'af_packet calico-vpp-ns:eth1 node-2:host-eth1',
          'ipip node-1:ipip0 node-2:ipip0',
          'tap client:eth0 node-1:tun1',
          'tap node-1:eth1 node-1:tap0',
          'tap node-1:tun2 web-1:eth0',
          'tap node-2:eth1 node-2:tap0',
          'tap node-2:tun1 web-2:eth0',
        ]),
      );
      for (const probe of [...HEALTHY, ...TRANSLATED_INTO_TUNNEL]) compare(probe);
      expect([disagreements, alarms()]).toEqual([[], []]);
    },
    TIMEOUT_MS,
  );

  test(
    "nothing that the cnat collector sends leaks VPP's heap",
    async () => {
      const { vpp } = (await calicoPair({ wiring: 'tun', mesh: 'flat' })).one;
      const socket = await dial(vpp.apiSocket);
      afterThisTest(() => socket.destroy());
      const [requests, { commands = [], layouts = {} }] = [declaredRequests(cnatCollector), cnatCollector];
      const client = await VppClient.open(new Channel(socket, PATIENCE), new AllowList(requests, commands), [
        layouts,
      ]);
      const sendAll = async () => {
        for (let round = 0; round < 200; round++) {
          for (const name of requests)
            expect(await client.dump(name, { sw_if_index: ANY_INDEX })).not.toEqual([]);
          for (const command of commands) expect(await client.show(command)).toBeTruthy();
        }
      };
      const leakOf = traceHeap(vpp);
      await leakOf(sendAll);
      expect(await leakOf(sendAll)).toBeLessThan(HEAP_NOISE_BYTES);
    },
    TIMEOUT_MS,
  );
});
