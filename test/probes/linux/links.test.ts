import { expect, test } from '@jest/globals';
import { unsigned } from '../../../probes/host/native-numbers.js';
import { linkFacts } from '../../../probes/linux/link.js';
import { numberAttribute } from '../../../probes/linux/netlink-messages.js';
import { readLink } from '../../../probes/linux/rtnetlink.js';

// The layouts are those of <linux/if_link.h>.
const attribute = (type: number, ...parts: Buffer[]) => {
  const value = Buffer.concat(parts);
  return Buffer.concat([
    unsigned(4 + value.length, 2),
    unsigned(type, 2),
    value,
    Buffer.alloc(-value.length & 3),
  ]);
};

function link(index: number, name: string, kind: string, data: Buffer[] = [], ...more: Buffer[]) {
  const info = attribute(18, attribute(1, Buffer.from(`${kind}\0`)), attribute(2, ...data));
  const body = Buffer.concat([
    Buffer.alloc(4),
    unsigned(index, 4),
    Buffer.alloc(8),
    attribute(3, Buffer.from(`${name}\0`)),
    info,
    ...more,
  ]);
  return readLink({ body }, () => []);
}

test('a VLAN is joined to its parent, in whichever namespace that is, and a bridge says whether it filters', () => {
  const vlan = (index: number, id: number, ...more: Buffer[]) =>
    link(index, `v${id}`, 'vlan', [attribute(1, unsigned(id, 2))], numberAttribute(5, 2), ...more);
  const elsewhere = { id: 'host', links: [link(2, 'uplink', 'veth')] };
  const links = [
    link(2, 'br0', 'bridge', [attribute(7, Buffer.of(1))]),
    vlan(3, 300),
    vlan(4, 4000, numberAttribute(37, 0)),
    vlan(5, 7, numberAttribute(37, 9)),
  ];
  const { nodes, edges } = linkFacts({ id: 'pod', links }, (nsid) => (nsid === 0 ? elsewhere : undefined));
  expect(nodes.map(({ metadata }) => metadata.Vlan ?? metadata.VlanFiltering)).toEqual([true, 300, 4000, 7]);
  expect(
    edges.filter(({ metadata }) => metadata.Type === 'vlan').map(({ parent, child }) => `${parent} ${child}`),
  ).toEqual(['pod-if-br0 pod-if-v300', 'host-if-uplink pod-if-v4000']);
});
