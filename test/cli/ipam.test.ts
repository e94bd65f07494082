import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { scratchDirectory } from '../support/resources.js';
import { vppscope } from './terminal.js';

const NEW = `useTAPInterfaces: true
ipamConfig:
  nodeInterconnectCIDR: 10.9.0.0/24
  podSubnetCIDR: 10.20.0.0/16
  podSubnetOneNodePrefixLen: 25
`;
const OLD = `TCPstackDisabled: True
IPAMConfig:
  NodeInterconnectCIDR: 10.9.0.0/24
  NodeInterconnectDHCP: False
  PodSubnetCIDR: 10.20.0.0/16
  PodNetworkPrefixLen: 25
  PodIfIPCIDR: 10.2.1.0/24
`;
const configMap = (name: string, text: string) =>
  `apiVersion: v1\nkind: ConfigMap\ndata:\n  logs.conf: "a: b"\n  ${name}: |-\n${text.replace(/^(?=.)/gm, '    ')}`;

function ipam(contents: string | Buffer, ...args: string[]) {
  const file = join(scratchDirectory(), 'contiv.yaml');
  writeFileSync(file, contents);
  return vppscope(['ipam', '--config', file, ...args]);
}

test.each<[string, string | Buffer]>([
  ['3.x', NEW],
  ['1.x', OLD],
  ['a ConfigMap', configMap('contiv.conf', NEW)],
  [
    'a manifest of 1.x',
    `---\nkind: Service\nspec: { a: 1, a: 2 }\n---\n${configMap('contiv.yaml', OLD)}\n---\n`,
  ],
  [
    "kubectl's list, in JSON",
    JSON.stringify({ kind: 'List', items: [{ data: {} }, { data: { 'contiv.conf': NEW } }] }),
  ],
  ['the section alone', NEW.split('ipamConfig:\n')[1]!],
  ['keys in lower case, and an empty one', `${NEW.toLowerCase()}  vxlancidr:\n`],
  [
    'UTF-16 with CRLF',
    Buffer.from(`\ufeff${configMap('contiv.conf', NEW).replaceAll('\n', '\r\n')}`, 'utf16le'),
  ],
  [
    "the reply of 1.4's agent",
    JSON.stringify({
      nodeId: 1,
      config: {
        podSubnetCIRDR: '10.20.0.0/16',
        podNetworkPrefixLen: 25,
        nodeInterconnectCIDR: '10.9.0.0/24',
      },
    }),
  ],
])('a plan is read from %s', async (_name, contents) => {
  const { code, out, err } = await ipam(contents, '--node-id', '3', '--json');
  expect([code, err]).toEqual([0, '']);
  expect(JSON.parse(out)).toMatchObject({
    PodSubnet: '10.20.1.128/25',
    PodGateway: '10.20.1.129',
    NatLoopback: '10.20.1.254',
    HostSubnet: '172.30.3.0/24',
    NodeIP: '10.9.0.3',
    VxlanIP: '192.168.30.3',
  });
});

test('a plan and an owner are printed for people', async () => {
  expect((await ipam(NEW, '--node-id', '3')).out).toMatch(
    /^Pod subnet +10.20.1.128\/25\n[^]*^Node IP +10.9.0.3$/m,
  );
  expect((await ipam(NEW, '10.20.1.130')).out).toBe(
    "10.20.1.130 is a pod's address, of node 3, in 10.20.1.128/25\n",
  );
  expect((await ipam(`${NEW}nodeToNodeTransport: srv6\n`, '--node-id', '3')).out).toMatch(
    /^SRv6 PodLocalSID +9501::ffff:a09:3$/m,
  );
  expect(await ipam(NEW, '8.8.8.8')).toMatchObject({
    code: 1,
    err: expect.stringContaining('in none of the ranges'),
  });
});

test.each([
  ['nodeConfig: [{ nodeName: a, mainVPPInterface: { ip: 10.7.0.9/24 } }]', '10.7.0.9', 'node-config'],
  ['nodeConfig: [{ nodeName: a, gateway: 10.9.0.1 }]', '10.9.0.4', 'node-id'],
  ['nodeConfig: [{ nodeName: a, mainVPPInterface: { useDHCP: yes } }]', null, 'dhcp'],
  ['stealFirstNIC: true', null, 'stn'],
])('%s decides the node IP', async (line, NodeIP, NodeIPFrom) => {
  const { out } = await ipam(`${NEW}${line}\n`, '--node-id', '3', '--node-name', 'a', '--json');
  expect(JSON.parse(out)).toMatchObject({ NodeIP, NodeIPFrom });
});

test.each([
  [
    OLD.replace('10.9.0.0/24', '10.9.0.0/16'),
    '513',
    /node ID 513 is too large for PodSubnetCIDR 10.20.0.0\/16 with PodNetworkPrefixLen 25/,
  ],
  [NEW.replace('10.9.0.0/24', '10.9.0.0/16'), '257', /too large for vppHostSubnetCIDR \(by default/],
  [NEW, '256', /too large for nodeInterconnectCIDR 10.9.0.0.24, which has room for 255 nodes/],
  [NEW, '0', /a node ID is a whole number from 1/],
  [
    NEW.replace('25', '16'),
    '1',
    /podSubnetCIDR 10.20.0.0\/16 is too small to split by podSubnetOneNodePrefixLen 16/,
  ],
  [NEW.replace('25', '30'), '1', /podSubnetOneNodePrefixLen 30 leaves no room/],
  [NEW.replace('25', 'many'), '1', /podSubnetOneNodePrefixLen must be a whole number, not "many"/],
  [NEW.replace('/16', ''), '1', /podSubnetCIDR must be a range such as/],
  [`${NEW}  PodSubnetCIDR: 10.30.0.0/16\n`, '1', /podSubnetCIDR and PodSubnetCIDR disagree/],
  [`${NEW}  podSubnetCIDR: 10.30.0.0/16\n`, '1', /line 6: Map keys must be unique/],
  [`${NEW}vxlanCIDR: 10.30.0.0/16\n`, '1', /vxlanCIDR is beside ipamConfig/],
  [
    `${NEW}  srv6: { sfcPolicyBSIDSubnetCIDR: 10.0.0.0/8 }\n`,
    '1',
    /sfcPolicyBSIDSubnetCIDR .* must be an IPv6 range/,
  ],
  [`${NEW}---\n${OLD}`, '1', /2 configurations that differ/],
  [configMap('contiv.conf', 'a: [\nb: }'), '1', /line \d of its contiv.conf/],
  ['ipamConfig: [1]', '1', /ipamConfig must be a mapping/],
  ['listen: 0.0.0.0:8082', '1', /it has no ipamConfig/],
  ['', '1', /it has no ipamConfig/],
])('a configuration that cannot work is refused, by its key: %#', async (contents, nodeId, message) => {
  expect(await ipam(contents, '--node-id', nodeId)).toMatchObject({
    code: 2,
    out: '',
    err: expect.stringMatching(message),
  });
});

test('a mistake that Contiv would ignore silently gets a warning', async () => {
  const { code, err } = await ipam(
    `${NEW}  vxlanSubnet: 10.8.0.0/24\n  serviceCIDR: 10.20.128.0/17\n`,
    '--node-id',
    '1',
  );
  expect([code, err]).toEqual([
    0,
    expect.stringMatching(/no IPAM key "vxlanSubnet"[^]*overlap in 10.20.128.0\/17/),
  ]);
});

test.each([[[]], [['--node-id', '1', '10.20.0.1']], [['web']]])(
  'the arguments %j are refused',
  async (args) => {
    expect((await ipam(NEW, ...args)).code).toBe(2);
  },
);
