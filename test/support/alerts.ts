import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { expect } from '@jest/globals';
import { background } from './processes.js';
import { afterThisTest, scratchDirectory } from './resources.js';
import { freePort } from './server-process.js';
import { eventually } from './wait.js';

export interface SentAlert {
  status: string;
  labels: Record<string, string>;
  annotations: Record<string, string>;
  startsAt: string;
  endsAt: string;
  fingerprint: string;
}

export interface Version4 {
  status: string;
  groupKey: string;
  truncatedAlerts: number;
  groupLabels: Record<string, string>;
  commonLabels: Record<string, string>;
  commonAnnotations: Record<string, string>;
  alerts: SentAlert[];
}

/** Records the bodies that it accepts. `statusFor` decides how it answers. */
export async function webhookReceiver<Body = Version4>(path = '/') {
  const receiver = {
    url: '',
    bodies: [] as Body[],
    sizes: [] as number[],
    refusals: 0,
    statusFor: (() => 200) as (body: Body) => number,
  };
  const server = createServer(async (request, response) => {
    const bytes = await buffer(request).catch(() => undefined);
    if (!bytes) return;
    const body = JSON.parse(bytes.toString()) as Body;
    const status = receiver.statusFor(body);
    if (status === 200) receiver.bodies.push(body);
    else receiver.refusals++;
    receiver.sizes.push(bytes.length);
    response.writeHead(status).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterThisTest(() => (server.closeAllConnections(), server.close()));
  receiver.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}${path}`;
  return receiver;
}

/** A real Alertmanager on loopback. `config` is JSON, which is YAML too. */
export async function alertmanager(
  config: object = { route: { receiver: 'nobody' }, receivers: [{ name: 'nobody' }] },
) {
  const [folder, port] = [scratchDirectory(), await freePort()];
  writeFileSync(`${folder}/config`, JSON.stringify(config));
  background([
    'prometheus-alertmanager',
    `--config.file=${folder}/config`,
    `--storage.path=${folder}`,
    `--web.listen-address=127.0.0.1:${port}`,
    '--cluster.listen-address=',
  ]);
  const url = `http://127.0.0.1:${port}/api/v2/alerts`;
  const alerts = async () => (await (await fetch(url)).json()) as (SentAlert & { updatedAt: string })[];
  const holds = (expected: Record<string, unknown>[]) =>
    eventually(async () => expect(await alerts()).toMatchObject(expected));
  await holds([]);
  return { url, alerts, holds };
}
