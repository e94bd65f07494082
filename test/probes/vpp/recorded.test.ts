import { describe, expect, test } from '@jest/globals';
import { BUILDS, type Release } from '../../../probes/simulator/releases.js';
import { HANDSHAKE } from '../../../probes/vpp/api/layouts/core.js';
import { decodeMessage } from '../../../probes/vpp/codec/decode.js';
import { Fields } from '../../../probes/vpp/codec/fields.js';
import { readRecording, replay } from '../../support/recording.js';
import {
  comparable,
  configureForwarding,
  configureReference,
  PRETEND_HOST,
  referenceAnswers,
  referencePortAnswers,
  SECRETS,
} from '../../support/reference-vpp.js';
import { simulatedVpp, watch } from '../../support/seeds.js';

// The recordings are of real VPPs, configured by referenceCommands().
describe.each<Release>(['19.08', '22.02', '26.06'])('the recording of VPP %s', (release) => {
  const hasTuns = release !== '19.08';

  async function watchRecording() {
    const seen = watch({ vpp: await replay(release) }, { hostContext: PRETEND_HOST });
    await seen.looks(3);
    return seen;
  }

  test('gives what was configured', async () => {
    const { metadata, graph, logger } = await watchRecording();
    expect(logger.warnings).toEqual([]);
    expect(metadata('h:vpp')).toMatchObject({
      Type: 'vpp',
      State: 'UP',
      Version: expect.stringContaining(release),
    });
    const expected = {
      'host-uplink': {
        Type: 'af_packet',
        State: 'UP',
        IPV4: ['192.0.2.11/24'],
        VrfID: 0,
        VPP: { HostIfName: 'uplink' },
      },
      'host-uplink.42': {
        Type: 'subinterface',
        AdminState: 'DOWN',
        State: 'DOWN',
        VPP: { Vlans: [42], ExactMatch: true },
      },
      vxlan_tunnel0: {
        Type: 'vxlan',
        Tunnel: {
          VNI: 100,
          Source: '192.0.2.11',
          Destination: '192.0.2.12',
          SourcePort: 4789,
          DestinationPort: 4789,
        },
      },
      vxlan_tunnel1: { Tunnel: { VNI: 600, Source: '2001:db8::1', Destination: '2001:db8::2' } },
      'memif1/5': {
        Type: 'memif',
        AdminState: 'UP',
        State: 'DOWN',
        VPP: { ID: 5, SocketID: 1, Master: true, Mode: 'ethernet', SocketFilename: '/run/memif/a.sock' },
      },
      'memif2/3': { VPP: { ID: 3, Master: false, Mode: 'ip' } },
      tap1: {
        Type: 'tap',
        Driver: 'vpp',
        Tag: 'web-data',
        MTU: 1400,
        MAC: expect.stringMatching(/^02:fe(:..){4}$/),
        VPP: { HostIfName: 'side0' },
        Evidence: { LinkName: 'held' },
      },
      loop0: { VrfID: 7, IPV4: ['198.18.0.1/24'], IPV6: ['2001:db8::1/64'] },
      BondEthernet0: { Type: 'bond', VPP: { Mode: 'xor', Members: 1 } },
      bd10: { Type: 'bridgedomain' },
      ipip0: {
        Type: 'ipip',
        Unnumbered: 'host-uplink',
        Tunnel: {
          Source: '192.0.2.11',
          Destination: '192.0.2.13',
          IPsec: { OutboundSPI: 1000, InboundSPIs: [2000] },
        },
      },
      gre0: { Type: 'gre', Tunnel: { Source: '192.0.2.11', Destination: '192.0.2.14', Payload: 'ip' } },
      ...(hasTuns && {
        tun3: { Type: 'tun', Evidence: { LinkName: 'held' } },
        wg0: {
          Tunnel: {
            SourcePort: 51820,
            Peers: [{ Endpoint: '192.0.2.15', Port: 51821, AllowedIPs: ['10.8.0.0/24'] }],
          },
        },
      }),
    };
    expect(
      Object.fromEntries(Object.keys(expected).map((name) => [name, metadata(`vpp:${name}`)])),
    ).toMatchObject(expected);
    const nameOf = (id: string) => graph.node(id)!.Metadata.Name;
    const edges = graph.snapshot().Edges.filter(({ Metadata }) => Metadata.RelationType !== 'ownership');
    expect(
      edges
        .map(
          ({ Metadata, Parent, Child }) =>
            `${Metadata.RelationType} ${Metadata.Type} ${nameOf(Parent)} ${nameOf(Child)}`,
        )
        .sort(),
    ).toEqual([
      'layer2 bond BondEthernet0 tap2',
      'layer2 bridge bd10 loop0',
      'layer2 bridge bd10 vxlan_tunnel0',
      ...(hasTuns ? [expect.stringMatching(/^layer2 linux-cp loop1 tap\d+$/)] : []),
      'layer2 vlan host-uplink host-uplink.42',
      'xconnect l2 memif1/5 tap1',
      'xconnect l2 tap1 memif1/5',
      'xconnect l3 gre0 ipip0',
    ]);
  });

  test('publishes and logs no key', async () => {
    const { graph, logger } = await watchRecording();
    const said = JSON.stringify([graph.snapshot(), logger]);
    expect(SECRETS.filter((secret) => said.includes(secret))).toEqual([]);
  });

  if (release !== '19.08')
    test("tells a bond's active members, and a link-local address", async () => {
      expect(await referencePortAnswers((await watchRecording()).agent)).toEqual([
        { kind: 'bond', active: [9] },
        { kind: 'linkLocal', address: 'fe80::' },
      ]);
    });

  test('answers questions about routes and features', async () => {
    const [features, ...routes] = await referenceAnswers((await watchRecording()).agent);
    expect(features).toEqual({
      kind: 'features',
      in: [],
      out: [],
      arcs: { arp: ['arp-reply'], 'ip6-unicast': ['ip6-not-enabled'], 'mpls-input': ['mpls-not-enabled'] },
    });
    expect(routes).toMatchObject(
      release === '19.08'
        ? Array(5).fill({ kind: 'unknown', reason: 'this VPP has no message ip_route_lookup' })
        : [
            { action: 'local' },
            { action: 'forward', ifIndex: 1, gateway: undefined },
            { action: 'forward', ifIndex: 1, gateway: '192.0.2.13', prefix: '10.7.0.0/24' },
            { action: 'drop', prefix: '0.0.0.0/0' },
            { action: 'drop', prefix: '::/0' },
          ],
    );
  });

  test('gives the same as the simulator', async () => {
    const { vpp } = await simulatedVpp({ release, hasAcls: hasTuns });
    configureReference(vpp);
    if (hasTuns) configureForwarding(vpp);
    const simulated = watch({ vpp: vpp.socketPath }, { hostContext: PRETEND_HOST });
    await simulated.looks(1);
    expect(comparable(simulated.graph)).toEqual(comparable((await watchRecording()).graph));
  });

  test('offers every message that the simulator does, with the same CRC', () => {
    const welcome = new Fields('', decodeMessage([HANDSHAKE.reply], readRecording(release)[0]!.replies[0]!));
    const offered = welcome.structs('message_table').map((entry) => entry.text('name'));
    expect(BUILDS[release].messages.filter((message) => !offered.includes(message))).toEqual([]);
  });
});
