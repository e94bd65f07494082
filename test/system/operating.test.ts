import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { Box, VPPSCOPE } from '../support/box.js';
import { background } from '../support/processes.js';
import { scratchDirectory } from '../support/resources.js';
import { churn, freePort, serverProcess } from '../support/server-process.js';
import { eventually } from '../support/wait.js';

function certify(folder: string, name = 'IP:127.0.0.1') {
  const [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  const subject = ['-subj', '/CN=test', '-addext', `subjectAltName=${name}`, '-keyout', key, '-out', cert];
  execFileSync(
    'openssl',
    [...'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1'.split(' '), ...subject],
    { stdio: 'pipe' },
  );
  return { cert, flags: ['--tls-cert', cert, '--tls-key', key] };
}

async function natsOverTls(name?: string) {
  const [folder, port] = [scratchDirectory(), await freePort()];
  const { cert, flags } = certify(folder, name);
  const secured = [
    '--tls',
    '--tlscert',
    cert,
    '--tlskey',
    flags.at(-1)!,
    '--user',
    'u',
    '--pass',
    'a-secret',
  ];
  await background([
    'nats-server',
    '-js',
    '-sd',
    folder,
    '-a',
    '127.0.0.1',
    '-p',
    `${port}`,
    ...secured,
  ]).prints('Server is ready');
  return {
    at: (host: string) => ['--nats', `tls://u:a-secret@${host}:${port}`],
    command: ['env', `NODE_EXTRA_CA_CERTS=${cert}`, ...VPPSCOPE],
  };
}

test.each([
  ['127.0.0.1', 'IP:127.0.0.1'],
  ['localhost', 'DNS:localhost'],
])('servers share a graph through NATS at %s, over TLS and with a password', async (host, name) => {
  const { at, command } = await natsOverTls(name);
  const [first, second] = [
    await serverProcess(at(host), { command }),
    await serverProcess(at(host), { command }),
  ];
  const publisher = churn(first.url, 'over-tls', 3);
  await publisher.goesOn();
  await publisher.endsUpIn(second.client);
});

test('NATS is refused if its certificate is not trusted, or is not for the address that was given', async () => {
  const { at, command } = await natsOverTls('DNS:localhost');
  const refusalOf = async (program: string[], host: string) =>
    (await background([...program, 'server', '--listen', '127.0.0.1:0', ...at(host)]).exit).err;
  expect(await refusalOf(VPPSCOPE, 'localhost')).toMatch(
    /^error: cannot use NATS at localhost:\d+: self-signed/,
  );
  expect(await refusalOf(command, '127.0.0.1')).toContain("IP: 127.0.0.1 is not in the cert's list");
});

test('over TLS a client needs to trust the certificate, and a renewed one is served without a restart', async () => {
  const folder = scratchDirectory();
  const { cert, flags } = certify(folder);
  const { url } = await serverProcess(flags);
  const run = (args: string[], trusted = cert) =>
    background([...VPPSCOPE, ...args, '--server', url], { NODE_EXTRA_CA_CERTS: trusted }).exit;
  for (const args of [['query', 'G.V().Count()'], ['watch']])
    expect(await run(args, '')).toMatchObject({
      code: 2,
      err: expect.stringContaining('NODE_EXTRA_CA_CERTS'),
    });
  expect(await run(['wait', 'G.V().Count().Is(0)'])).toMatchObject({ code: 0 });
  certify(folder);
  await eventually(async () =>
    expect(await run(['query', 'G.V().Count()'])).toMatchObject({ code: 0, out: '0\n' }),
  );
});

test('the agent of `up` reaches its own server, whatever the certificate names and the token file holds', async () => {
  const [host, folder] = [await Box.host('node1'), scratchDirectory()];
  const { cert, flags } = certify(folder, 'DNS:scope.example');
  writeFileSync(join(folder, 'tokens'), 'a-token-for-reading read\n');
  await host.vppscope('up', ...flags, '--token-file', join(folder, 'tokens'));
  const curl = `curl -sSf --noproxy '*' --cacert ${cert} --resolve scope.example:8082:127.0.0.1 -u x:a-token-for-reading`;
  expect(host.sh(`${curl} https://scope.example:8082/api/topology`)).toContain('node1');
});
