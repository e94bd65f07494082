import { expect, test } from '@jest/globals';
import { sourcePolicyIn } from '../../../probes/collectors/cnat-rows.js';
import { cnatCollector } from '../../../probes/collectors/cnat.js';
import type { SimulatedVppOptions } from '../../../probes/simulator/index.js';
import type { SimulatedCnat } from '../../../probes/simulator/state.js';
import { simulatedVpp, watch } from '../../support/seeds.js';
import { eventually } from '../../support/wait.js';

const OF_2606 = `Source NAT
  ip4: 192.168.56.11;0
  ip6: local0 (ip4);0

Excluded prefixes:
  Hash table 'snat prefixes'
[284]: heap offset 12431424, len 1, refcnt 1, linear 0
    0: 10.96.0.0/12 dst
[991]: heap offset 12431552, len 1, refcnt 1, linear 0
    0: 192.168.56.11/32 dst
    2 active elements 2 active buckets
    1 free lists
       [len 1] 0 free elts
    0 linear search buckets
    heap: 1 chunk(s) allocated
          bytes: used 128k, scrap 119.50k


Included v4 interfaces:
  tun1

Included v6 interfaces:

k8s pod interfaces:
  tun1

k8s host interfaces:
  tap0
`;

const service = (Port: number, backends = 1) => ({
  Address: '10.96.0.1',
  Protocol: 6,
  Port,
  Backends: Array.from({ length: backends }, (_, index) => ({
    Address: `fd00:aaaa:bbbb:cccc::${index + 1}`,
    Port,
  })),
});
const services = (count: number, backends: number) =>
  Array.from({ length: count }, (_, index) => service(index + 1, backends));

async function watched(
  translations?: SimulatedCnat['translations'],
  options: Partial<SimulatedVppOptions> = {},
) {
  const { vpp, requests } = await simulatedVpp({ hasCnat: true, ...options });
  vpp.state.cnat = translations && { translations, address: '192.0.2.1', excluded: [], puntTable: 1 };
  const seen = watch({ vpp: vpp.socketPath }, { collectors: [cnatCollector] });
  await seen.looks(1);
  const ofVpp = () => seen.graph.node('vpp-vpp')!.Metadata;
  await eventually(ofVpp);
  return { vpp, requests, ofVpp, ...seen };
}

test.each([OF_2606, OF_2606.replaceAll(' dst', '')])('the SNAT policy is read from its text (%#)', (text) => {
  const { sourceNat, roles } = sourcePolicyIn(text, false)!;
  expect(sourceNat).toEqual({
    Addresses: ['192.168.56.11'],
    Excluded: ['10.96.0.0/12', '192.168.56.11/32'],
    IsForKubernetes: true,
  });
  expect([[...roles.get('tun1')], [...roles.get('tap0')]]).toEqual([['snat4', 'pod'], ['host']]);
});

test("an address may be an interface's, and a policy with none is no policy", () => {
  expect(
    sourcePolicyIn('Source NAT\n  ip4: eth0 (10.0.0.1);0\n  ip6: eth0 (ip6);0\n', false)?.sourceNat.Addresses,
  ).toEqual(['10.0.0.1']);
  expect(sourcePolicyIn('Source NAT\n  ip4: 0.0.0.0;0\n  ip6: ::;0\n', false)).toBeUndefined();
});

test('an unused cnat gets one rare dump, and is found once it is used', async () => {
  const { vpp, requests, looks, ofVpp } = await watched();
  await looks(70);
  const sent = requests.filter((name) => /cnat|punt/.test(name));
  expect(new Set(sent)).toEqual(new Set(['cnat_translation_dump']));
  expect(sent.length).toBeLessThanOrEqual(6);
  expect(ofVpp().CNAT).toBeUndefined();
  vpp.state.cnat = { translations: [service(443)], address: '192.0.2.1', excluded: [], puntTable: 1 };
  await eventually(() =>
    expect(ofVpp().CNAT).toMatchObject({
      Translations: [service(443)],
      Punt: [{ Family: 4, Table: 1 }],
      PolicyPlugin: 'npol',
    }),
  );
});

test('a long list is cut by its bytes, and read less often', async () => {
  const { requests, looks, ofVpp } = await watched(services(1000, 9));
  expect(ofVpp().CNAT).toMatchObject({ TranslationCount: 1000 });
  expect(JSON.stringify(ofVpp().CNAT).length).toBeLessThan(257 * 1024);
  await looks(40);
  expect(requests.filter((name) => name === 'cnat_translation_dump')).toHaveLength(1);
});

test('a list that is too long is not published, and the user is told', async () => {
  const { ofVpp } = await watched(services(201, 100));
  expect(ofVpp().CNAT).toBeUndefined();
  expect(JSON.stringify(ofVpp())).toContain('more than 20000 translations and backends');
});

test("the messages of 23.10 are read, and 22.02's dump is never sent", async () => {
  const messages = (offered: readonly string[]) =>
    offered
      .filter((name) => !name.startsWith('cnat_snat'))
      .map((name) => name.replace('1a5140b7', '347e1f16'));
  const { ofVpp } = await watched([service(443, 2)], { messages });
  expect(ofVpp().CNAT).toMatchObject({
    Translations: [service(443, 2)],
    SourceNAT: { Addresses: ['192.0.2.1'] },
  });
  const old = await watched([service(443)], { messages, release: '22.02' });
  expect(old.requests.filter((name) => name.startsWith('cnat'))).toEqual([]);
  expect(old.logger.warnings).toEqual([]);
});
