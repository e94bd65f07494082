import { describe, expect, test } from '@jest/globals';
import type { CollectorInstance, VppCollector, VppReader } from '../../../probes/index.js';
import { details, string, u32 } from '../../../probes/vpp/codec/layout.js';
import { configureReference } from '../../support/reference-vpp.js';
import { COLLECTORS, simulatedVpp, watch } from '../../support/seeds.js';

async function vppWithout(pattern: RegExp) {
  const { vpp } = await simulatedVpp({
    messages: (offered) => offered.filter((message) => !pattern.test(message)),
  });
  configureReference(vpp);
  return vpp;
}

test('a missing message turns off one collector, and the VPP says which', async () => {
  const seen = watch({ vpp: (await vppWithout(/^memif/)).socketPath });
  await seen.looks(3);
  expect(seen.metadata('h:vpp')!.DisabledCollectors).toEqual({ memif: 'this VPP has no message memif_dump' });
  expect(seen.logger).toMatchObject({
    warnings: [],
    infos: [expect.stringContaining('collector memif is off')],
  });
  expect(seen.metadata('vpp:vxlan_tunnel0')).toMatchObject({ Tunnel: { VNI: 100 } });
});

test.each([
  [/^cli_inband/, 'routes neighbours nat44-ed address-changes'],
  [/^sw_interface_event/, 'events'],
])('without %s, changes are still found', async (missing, collectors) => {
  const vpp = await vppWithout(missing);
  const seen = watch({ vpp: vpp.socketPath });
  await seen.looks(1);
  expect(Object.keys(seen.metadata('h:vpp')!.DisabledCollectors!).join(' ')).toBe(collectors);
  vpp.state.set('tap1', { addresses: ['10.0.0.1/8'], adminUp: false });
  await seen.shows('vpp:tap1', { IPV4: ['10.0.0.1/8'], State: 'DOWN' });
});

describe('a release that has never been met', () => {
  const definition = (name: string) => ({
    messages: [
      [
        'af_packet_details',
        ['u16', '_vl_msg_id'],
        ['u32', 'context'],
        ['u32', 'novelty'],
        ['string', name, 32],
        ['u32', 'sw_if_index'],
        { crc: '0x0badcafe' },
      ],
    ],
  });

  async function futureVpp(apiJson: unknown[]) {
    const { vpp, requests } = await simulatedVpp({
      messages: (offered) =>
        offered.map((message) => message.replace(/^af_packet_details_.*/, 'af_packet_details_0badcafe')),
      layouts: {
        af_packet_details: {
          '0badcafe': details({ novelty: u32, host_if_name: string(32), sw_if_index: u32 }),
        },
      },
    });
    configureReference(vpp);
    vpp.intercept = ({ request, socket, frames }) =>
      request.message === 'get_api_json' && (socket.write(frames([{ json: JSON.stringify(apiJson) }])), true);
    return { vpp, requests };
  }

  test('is read by its own definitions, which are fetched once for all VPPs of the build', async () => {
    const all = await Promise.all([1, 2, 3].map(() => futureVpp([definition('host_if_name')])));
    const seen = watch(Object.fromEntries(all.map(({ vpp }, n) => [`v${n}`, vpp.socketPath])));
    for (const n of all.keys()) await seen.shows(`v${n}:host-uplink`, { VPP: { HostIfName: 'uplink' } });
    expect(all.flatMap(({ requests }) => requests).filter((name) => name === 'get_api_json')).toHaveLength(1);
  });

  test('else by the files that were installed with it', async () => {
    const { vpp } = await futureVpp([]);
    const seen = watch(
      { vpp: vpp.socketPath },
      { target: { readApiFiles: () => [definition('host_if_name')] } },
    );
    await seen.shows('vpp:host-uplink', { VPP: { HostIfName: 'uplink' } });
  });

  test.each([
    ['no definition', [], 'no layout is known for af_packet_details_0badcafe'],
    [
      'a renamed field',
      [definition('linux_name')],
      'it failed: af_packet_details has no text or bytes called host_if_name',
    ],
  ])('loses one collector to %s', async (_cause, apiJson, reason) => {
    const seen = watch({ vpp: (await futureVpp(apiJson)).vpp.socketPath });
    await seen.shows('vpp:tap1', { VPP: { HostIfName: 'side0' } });
    expect(seen.metadata('h:vpp')!.DisabledCollectors).toEqual({ af_packet: reason });
  });
});

describe("a plugin's collector is turned off, alone, and leaves nothing behind", () => {
  const idle: CollectorInstance = { read: () => Promise.resolve(), describe: () => undefined };
  const asking = (ask: (vpp: VppReader) => Promise<unknown>) => (vpp: VppReader) => ({
    ...idle,
    read: async () => void (await ask(vpp)),
  });
  test.each<[string, Partial<VppCollector>, string]>([
    [
      'declares a message that writes',
      { requests: ['memif_delete'] },
      'memif_delete is not a read-only message',
    ],
    [
      'sends what it did not declare',
      { start: asking((vpp) => vpp.call('show_threads')) },
      'show_threads is not on the read-only allow-list',
    ],
    [
      'runs a command',
      { start: asking((vpp) => vpp.call('cli_inband', { cmd: 'clear interfaces' })) },
      '"clear interfaces" is not on',
    ],
    ['throws at its start', { start: () => JSON.parse('{') }, 'JSON'],
    [
      'describes what is not JSON',
      {
        start: () => ({
          ...idle,
          describe: (report) => (
            report.annotate(0, { Spoilt: true }),
            report.annotate(0, { Big: 1n as never })
          ),
        }),
      },
      'JSON values',
    ],
  ])('if it %s', async (_how, behaviour, reason) => {
    const { vpp, requests } = await simulatedVpp();
    const seen = watch(
      { vpp: vpp.socketPath },
      { collectors: [{ name: 'guest', requests: [], start: () => idle, ...behaviour }, ...COLLECTORS] },
    );
    await seen.looks(2);
    expect(seen.metadata('h:vpp')!.DisabledCollectors).toEqual({ guest: expect.stringContaining(reason) });
    expect([seen.metadata('vpp:local0')!.VrfID, seen.metadata('vpp:local0')!.Spoilt]).toEqual([0, undefined]);
    expect(requests).not.toContain('show_threads');
  });
});
