import { expect, test } from '@jest/globals';
import type { Metadata } from '../../../graph/index.js';
import { labelSelector } from '../../../graph/util/label-selector.js';
import { nodeFacts, podFacts } from '../../../probes/kubernetes/objects.js';
import { linksAmong, type Placed } from '../../support/graphs.js';
import { nodeObject, podObject } from '../../support/kubernetes.js';

const pod = (
  id: string,
  name: string,
  options: Parameters<typeof podObject>[1] = {},
  site?: string,
): Placed => ({
  ...podFacts('default').parse(podObject(name, { uid: `uid-${id}`, ...options })),
  id,
  host: 'kubernetes',
  ...(site && { site }),
});
const part = (Type: string, id: string, Name: string, more: Metadata = {}, host = 'a'): Placed => ({
  id,
  host,
  metadata: { Type, Name, ...more },
});
const AT = { status: { podIP: '10.1.0.5' } };
const link = (Netns: string, host = 'a') =>
  part('veth', `${Netns}-eth0`, 'eth0', { IPV4: ['10.1.0.5/24'], Evidence: { Netns } }, host);

test.each<[string, Placed[], string[]]>([
  [
    'by UID, whatever its name and address say',
    [
      pod('p', 'web', AT),
      part('netns', 'n', 'x', { PodUID: 'uid-p' }),
      part('vpp', 'v', 'x', { PodUID: 'uid-p' }),
      part('netns', 'other', 'web'),
      link('other'),
    ],
    ['p n pod-uid', 'p v pod-uid'],
  ],
  [
    'by host and address, with the VPP in that namespace',
    [
      pod('p', 'web', AT),
      part('netns', 'n', 'x'),
      link('n'),
      part('vpp', 'v', 'x', { Evidence: { Netns: 'n' } }),
      part('netns', 'far', 'x', {}, 'b'),
      link('far', 'b'),
    ],
    ['p n pod-address', 'p v pod-address'],
  ],
  [
    'by host and host name',
    [pod('p', 'web'), part('vpp', 'v', 'web'), part('vpp', 'far', 'web', {}, 'b')],
    ['p v host-name'],
  ],
  [
    'not by a name that two pods of one node have',
    [pod('p', 'web'), pod('q', 'web', { namespace: 'other' }), part('vpp', 'v', 'web')],
    [],
  ],
  [
    "not by name, where the UID is an earlier pod's",
    [pod('p', 'web'), part('vpp', 'v', 'web', { PodUID: 'old' })],
    [],
  ],
  [
    'not once it has ended',
    [pod('p', 'job', { status: { ...AT.status, phase: 'Succeeded' } }), part('netns', 'n', 'x'), link('n')],
    [],
  ],
  [
    'not in another site',
    [pod('p', 'web', {}, 'west'), part('vpp', 'v', 'web'), part('netns', 'n', 'x', { PodUID: 'uid-p' })],
    [],
  ],
  [
    "on the host's network, only its own VPP",
    [
      ...['p', 'q'].map((id) => pod(id, id, { ...AT, spec: { hostNetwork: true } })),
      part('host', 'h', 'a'),
      link('h'),
      part('vpp', 'v', 'a', { PodUID: 'uid-p', Evidence: { Netns: 'h' } }),
      part('vpp', 'plain', 'a', { Evidence: { Netns: 'h' } }),
    ],
    ['p v pod-uid'],
  ],
])('a pod meets what it runs %s', (_name, nodes, links) => {
  expect(linksAmong(...nodes)).toEqual(links);
});

test("two clusters with the same node names and private addresses each use their own nodes' public ones", () => {
  const cluster = (site: string, network: string): Placed[] =>
    [1, 2].flatMap((own) => {
      const Tunnel = {
        Source: `10.0.0.${own}`,
        Destination: `${network}.${3 - own}`,
        VNI: 1,
        SourcePort: 1,
        DestinationPort: 1,
      };
      return [
        {
          ...nodeFacts(site).parse(
            nodeObject(`n${own}`, { InternalIP: Tunnel.Source, ExternalIP: `${network}.${own}` }),
          ),
          site,
          host: 'kubernetes',
        },
        { ...part('vxlan', `${site}${own}`, 't', { Tunnel }, `n${own}`), site },
      ];
    });
  expect(linksAmong(...cluster('east', '203.0.113'), ...cluster('west', '198.51.100'))).toEqual([
    'east1 east2 external-address',
    'west1 west2 external-address',
  ]);
});

test.each(
  Object.entries({
    '': true,
    'app=web': true,
    'app == web, tier': true,
    'app!=web': false,
    'absent!=x': true,
    'app in (db, web),!absent': true,
    'app notin (web)': false,
    'app.kubernetes.io/name=a-b': true,
    'tier>1': true,
    constructor: false,
  }),
)('the selector %j: %s', (selector, matches) => {
  expect(labelSelector(selector)({ app: 'web', tier: '2', 'app.kubernetes.io/name': 'a-b' })).toBe(matches);
});

test.each(['app=a b', 'app in web', 'a,,b', 'tier>x'])('%j is no selector', (selector) => {
  expect(() => labelSelector(selector)).toThrow('is no label selector');
});
