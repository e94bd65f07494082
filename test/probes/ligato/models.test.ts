import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { learnModels, ModelError, ModelRegistry } from '../../../probes/ligato/index.js';
import { readRecording } from '../../support/ligato-recording.js';

const registry = new ModelRegistry();

function learnt(name: string) {
  const { grpc } = readRecording(name);
  return learnModels(async (method, request) =>
    Buffer.from(grpc[`${method} ${Buffer.from(request).toString('base64')}`]!, 'base64'),
  );
}

test.each([
  [
    'vpp.interfaces',
    { name: 'GigabitEthernet0/8/0' },
    'config/vpp/v2/interfaces/GigabitEthernet0/8/0',
    { Name: 'GigabitEthernet0/8/0' },
  ],
  ['linux.interfaces.interface', { Name: 'a' }, 'config/linux/interfaces/v2/interface/a', { Name: 'a' }],
  [
    'vpp.l2.xconnect',
    { receive_interface: 'a/0' },
    'config/vpp/l2/v2/xconnect/a/0',
    { ReceiveInterface: 'a/0' },
  ],
  [
    'vpp.l2.fib',
    { bridgeDomain: 'x/y', physAddress: '02:00:00:00:00:01' },
    'config/vpp/l2/v2/fib/x/y/mac/02:00:00:00:00:01',
    { BridgeDomain: 'x/y', PhysAddress: '02:00:00:00:00:01' },
  ],
  [
    'vpp.route',
    { outgoingInterface: 'Gi0/8/0', dstNetwork: '10.1.2.3/16', nextHopAddr: '10.0.0.1' },
    'config/vpp/v2/route/if/Gi0/8/0/vrf/0/dst/10.1.0.0/16/gw/10.0.0.1',
    { OutgoingInterface: 'Gi0/8/0', VrfId: '0', DstNetwork: '10.1.0.0/16', NextHopAddr: '10.0.0.1' },
  ],
  [
    'vpp.route',
    { vrfId: 2, dstNetwork: 'FD00:0::1/64' },
    'config/vpp/v2/route/vrf/2/dst/fd00::/64',
    { VrfId: '2', DstNetwork: 'fd00::/64' },
  ],
  ['vpp.vrf-table', {}, 'config/vpp/v2/vrf-table/id/0/protocol/IPV4', { Id: '0', Protocol: 'IPV4' }],
  [
    'vpp.vrf-table',
    { id: 3, protocol: 1 },
    'config/vpp/v2/vrf-table/id/3/protocol/IPV6',
    { Id: '3', Protocol: 'IPV6' },
  ],
  ['vpp.proxyarp-global', {}, 'config/vpp/v2/proxyarp-global', {}],
])('%s builds the key of %j, and parses it with and without a label', (model, value, key, fields) => {
  expect(registry.keyOf(model, value)).toBe(key);
  expect(registry.parse(key)).toMatchObject({ label: undefined, key, fields, model: { name: model } });
  expect(registry.parse(registry.keyOf(model, value, 'vpp1'))).toMatchObject({ label: 'vpp1', key, fields });
  expect(registry.validate(`/vnf-agent/vpp1/${key}`)).toBeUndefined();
});

test('a name with slashes comes back from its key', () => {
  const name = fc
    .array(fc.stringMatching(/^[A-Z0-9é_-]{1,6}$/), { minLength: 1, maxLength: 4 })
    .map((parts) => parts.join('/'));
  const property = fc.property(name, fc.ipV4(), (Interface, IpAddress) => {
    const key = registry.keyOf('vpp.stn.rule', { Interface, IpAddress }, 'label');
    expect(registry.parse(key)?.fields).toEqual({ Interface, IpAddress });
  });
  fc.assert(property, { numRuns: 100 });
});

test.each([
  ['config/vpp/v2/interface/red', true, 'did you mean config/vpp/v2/interfaces/red?'],
  ['config/vpp/v1/interfaces/red', true, 'did you mean config/vpp/v2/interfaces/red?'],
  ['config/vpp/v2/interfaces', true, 'has the form config/vpp/v2/interfaces/{{.Name}}'],
  ['config/vpp/v2/vrf-table/id/blue/protocol/IPV4', true, 'a key of vpp.vrf-table has the form'],
  ['red', true, 'config/MODULE/VERSION/TYPE/NAME'],
  ['config/acme/v1/widgets/red', false, 'no model has its prefix'],
])('the key %s is refused', (key, isMalformed, message) => {
  expect(registry.validate(key)).toEqual({ isMalformed, message: expect.stringContaining(message) });
});

test('a caller registers a model of its own', () => {
  const own = new ModelRegistry();
  own.register({
    module: 'acme.net',
    type: 'widget',
    nameTemplate: '{{printf "%s-%d" .Rack .Slot}}/{{protoip .Address}}',
  });
  expect(own.keyOf('acme.net.widget', { rack: 'r', slot: 7, address: '::1' })).toBe(
    'config/acme/net/v0/widget/r-7/IPv6',
  );
});

test.each([
  [() => registry.keyOf('vpp.interface', {}), 'did you mean vpp.interfaces'],
  [() => registry.keyOf('vpp.route', { dstNetwork: 'nowhere' }), '<invalid>'],
  [() => registry.keyOf('vpp.interfaces', {}), 'has the form'],
  [() => registry.register({ module: 'A B', type: 't' }), 'lower-case letters'],
  [() => registry.register({ module: 'm', type: 't', nameTemplate: '{{if .A}}x' }), '"if" has no "end"'],
  [() => registry.register({ module: 'm', type: 't', nameTemplate: '{{exec .A}}' }), '"exec" is not a field'],
])('misuse %# names its cause', (misuse, cause) => {
  expect(misuse).toThrow(ModelError);
  expect(misuse).toThrow(cause);
});

test("the built-in models have a real agent's prefixes, and both make the keys that it made", async () => {
  const told = new ModelRegistry(await learnt('healthy'));
  expect(told.models.map(({ prefix }) => prefix)).toEqual(
    expect.arrayContaining(registry.models.map(({ prefix }) => prefix)),
  );
  const values = Object.entries(readRecording('faulty').replies)
    .filter(([url]) => url.includes('view=NB'))
    .flatMap(([, { text }]) => JSON.parse(text) ?? []);
  expect(values.length).toBeGreaterThan(20);
  for (const models of [registry, told])
    for (const { Key, Value } of values) expect(models.modelOf(Key)?.keyOf(Value.ProtoMsgData)).toBe(Key);
});

test("a model is learnt with its fields' types from the agent's descriptors", async () => {
  const models = new ModelRegistry(await learnt('healthy'));
  expect(models.keyOf('vpp.l3xconnect', { interface: 'a', protocol: 1 })).toBe(
    'config/vpp/v2/l3xconnect/a/protocol/IPV6',
  );
  expect(
    new ModelRegistry(await learnt('mock-3.6-pending')).parse('config/mock/v1/fib/bd1/mac/aa:aa'),
  ).toMatchObject({
    fields: { BridgeDomain: 'bd1', PhysAddress: 'aa:aa' },
  });
});
