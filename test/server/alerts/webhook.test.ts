import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { expect, test } from '@jest/globals';
import { A, B, type Build } from '../../support/network.js';
import { afterThisTest } from '../../support/resources.js';
import { serverOf } from '../../support/servers.js';
import { eventually } from '../../support/wait.js';

const tunnel =
  (vni: number, unreachable?: string): Build =>
  (network) => {
    network.uplinks();
    network.fwdA.vxlan(0, A, B, 1);
    network.fwdB.vxlan(0, B, A, vni);
    network.fwdB.unreachable = unreachable;
  };

test('a finding is sent once when raised, until it arrives; it is resolved when it clears, and not when it goes stale', async () => {
  const told: string[] = [];
  let failures = 1;
  const receiver = createServer(async (request, response) => {
    const { version, alerts } = (await json(request)) as {
      version: string;
      alerts: { status: string; labels: Record<string, string> }[];
    };
    if (failures-- > 0) return void response.writeHead(500).end();
    told.push(
      ...alerts.map(
        ({ status, labels }) =>
          `${version} ${request.headers.authorization} ${status} ${labels.severity} ${labels.alertname}`,
      ),
    );
    response.end();
  });
  await once(receiver.listen(0, '127.0.0.1'), 'listening');
  afterThisTest(() => (receiver.closeAllConnections(), receiver.close()));
  const { become, logger } = await serverOf(tunnel(2), {
    webhook: `http://u:p@127.0.0.1:${(receiver.address() as AddressInfo).port}/secret`,
  });
  const hears = (...lines: string[]) =>
    eventually(() => expect(told).toEqual(lines.map((line) => `4 Basic dTpw ${line}`)));
  const [mismatch, stale] = ['error vxlan-vni-mismatch', 'warning source-stale'];
  await hears(`firing ${mismatch}`);
  expect(logger.warnings).toEqual([expect.stringMatching(/webhook at 127.0.0.1:\d+: it answered HTTP 500/)]);
  await become(tunnel(2, 'it does not answer'));
  await hears(`firing ${mismatch}`, `firing ${stale}`);
  await become(tunnel(1));
  await hears(`firing ${mismatch}`, `firing ${stale}`, `resolved ${mismatch}`, `resolved ${stale}`);
});
