import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { parseCables } from '../../cli/options/cable-file.js';
import { type GraphSnapshot, hostId, interfaceId, ownership } from '../../graph/index.js';
import { Agent, hostProbe, type Probe } from '../../probes/index.js';
import { agentOn, linkLabels } from '../support/graphs.js';
import { afterThisTest, recordingLogger, scratchDirectory } from '../support/resources.js';
import { eventually } from '../support/wait.js';
import { start, vppscope } from './terminal.js';

const CABLE = [
  { site: 'here', host: 'r1', port: 'TenGig0/8/0' },
  { site: 'west', host: '10', port: 'eth0:1' },
];

test.each([
  '- [r1:TenGig0/8/0, west/10:eth0:1]',
  '# rack 1\r\ncables:\r\n  - - r1:TenGig0/8/0 \r\n    - west/10:eth0:1\r\n',
  '{\n\t"cables": [["r1: TenGig0/8/0", "west/10:eth0:1"]]\n}',
])('%j is one cable', (text) => {
  expect(parseCables(text, 'here')).toEqual([CABLE]);
});

test.each(['', '# none yet\n', 'cables:\n', '[]'])('%j is none', (text) => {
  expect(parseCables(text, 'here')).toEqual([]);
});

test.each([
  ['cabels: []', 'line 1: the only key is "cables"'],
  ['r1:a r2:b', 'line 1: expected a list of cables'],
  ['- [r1:a, r2:a]\n- [r1:b]', 'line 2: a cable must be a list of its two ends'],
  ['- [r1: a, r2: a]', 'line 1: an end must be HOST:PORT, with no space after the colon'],
  ['- [r1/a, r2:a]', 'line 1: "r1/a" is not HOST:PORT'],
  ['- [r1:a, r2:a]\n\n- [r3:a, r1:a]', 'line 3: r1:a has a cable already, in line 1'],
  ['- [r1:a, r2:a]\n- [r1:b, r2:b', 'line 2: '],
  [`- [r1:${'é'.repeat(200)}, r2:a]`, 'line 1: an end may have at most 255 bytes'],
])('%j is refused', (text, message) => {
  expect(() => parseCables(text, 'here')).toThrow(message);
});

function publishHost(host: string, url: string) {
  const id = hostId('default', host);
  const nodes = ['eth0', 'eth1'].map((Name) => ({
    id: interfaceId(id, Name),
    metadata: { Type: 'device', Name },
  }));
  const links: Probe = {
    name: 'links',
    observe: () => [{ kind: 'complete', nodes, edges: nodes.map((node) => ownership(id, node.id)) }],
  };
  const probes = [hostProbe({ version: 'test', addresses: [] }), links];
  const agent = new Agent({ identity: agentOn(host), probes, collectors: [], logger: recordingLogger() });
  agent.publishTo({ server: url });
  afterThisTest(() => agent.close());
}

test('a server follows its list of cables, and keeps the last good one', async () => {
  const file = join(scratchDirectory(), 'cables.yaml');
  writeFileSync(file, '- nonsense');
  const args = ['server', '--listen', '127.0.0.1:0', '--cables', file];
  expect(await vppscope(args)).toMatchObject({ code: 2, err: expect.stringContaining(`${file}: line 1: `) });

  writeFileSync(file, '\ufeff- [a:eth0, b:eth0]\r\n- [b:eth1, tor:1]\r\n');
  const { streams } = start(args);
  const url = await eventually(() => /http:[\d./:]+/.exec(streams.err)![0]);
  for (const host of ['a', 'b']) publishHost(host, url);
  const shows = (...links: string[]) =>
    eventually(async () =>
      expect(linkLabels((await (await fetch(`${url}/api/topology`)).json()) as GraphSnapshot)).toEqual(links),
    );
  await shows('cable a:eth0 b:eth0');
  expect((await vppscope(['doctor', '--server', url])).out).toMatch(/View: 2 hosts/);

  writeFileSync(file, '- [a:eth0]');
  await eventually(() => expect(streams.err).toMatch(/line 1: .*stay in force/));
  await shows('cable a:eth0 b:eth0');
  writeFileSync(file, '- [a:eth1, b:eth0]');
  await shows('cable a:eth1 b:eth0');
}, 60_000);
