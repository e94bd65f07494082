import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { credentialsFrom } from '../../../probes/kubernetes/kubeconfig.js';
import { afterThisTest, scratchDirectory } from '../../support/resources.js';

const CA = '-----BEGIN CERTIFICATE-----';

const config = (user: string, cluster = '') => `
current-context: one
clusters: [{ name: c, cluster: { server: 'https://127.0.0.1:1', ${cluster} } }]
users: [{ name: u, user: { ${user} } }]
contexts: [{ name: one, context: { cluster: c, user: u } }, { name: two, context: { cluster: none, user: u } }]
`;

function read(text: string | Buffer, context?: string) {
  const kubeconfig = join(scratchDirectory(), 'config');
  writeFileSync(kubeconfig, text);
  writeFileSync(`${kubeconfig}.ca`, CA);
  return credentialsFrom({ kubeconfig, context });
}

const PLUGIN = `exec: { command: echo, args: ['{"status": {"token": "asked"}}'] }`;

test.each<[string, string | Buffer, object]>([
  [
    'a token',
    config('token: t'),
    { context: 'one', authorization: 'Bearer t', tls: { rejectUnauthorized: true } },
  ],
  [
    'UTF-16, as PowerShell saves it',
    Buffer.from(`\ufeff${config('token: t')}`, 'utf16le'),
    { authorization: 'Bearer t' },
  ],
  [
    'files beside it',
    config('tokenFile: t', 'certificate-authority: config.ca'),
    { tokenFile: expect.stringMatching(/^\/.*\/t$/), tls: { ca: CA } },
  ],
  ['a credential plugin', config(PLUGIN), { authorization: 'Bearer asked' }],
])('a kubeconfig may have %s', async (_name, text, credentials) => {
  expect(await read(text)).toMatchObject(credentials);
});

test.each<[string, string | undefined, RegExp]>([
  ['', undefined, /not a kubeconfig/],
  ['users: [{ token: hunter2', undefined, /^it is not YAML: \w+ at line 1$/],
  [config(''), 'three', /no context three; its contexts are: one, two/],
  [config('', 'certificate-authority-data: broken'), undefined, /certificate-authority is not in PEM format/],
  [config(''), 'two', /names no cluster/],
  [config('', 'proxy-url: http://127.0.0.1:2'), undefined, /proxy-url/],
])('a bad kubeconfig is refused, with its cause (%#)', async (text, context, cause) => {
  await expect(read(text, context)).rejects.toThrow(cause);
});

test("a pod's service account is read from its mount", async () => {
  const serviceAccountRoot = scratchDirectory();
  const [mount, before] = [`${serviceAccountRoot}/var/run/secrets/kubernetes.io/serviceaccount`, process.env];
  process.env = { ...before, KUBERNETES_SERVICE_HOST: '::1', KUBERNETES_SERVICE_PORT: '1' };
  afterThisTest(() => (process.env = before));
  await expect(credentialsFrom({ serviceAccountRoot })).rejects.toThrow(
    /not in a pod with a service account/,
  );
  mkdirSync(mount, { recursive: true });
  for (const name of ['token', 'ca.crt']) writeFileSync(`${mount}/${name}`, CA);
  expect(await credentialsFrom({ serviceAccountRoot })).toMatchObject({
    server: 'https://[::1]:1',
    tls: { ca: CA },
    tokenFile: `${mount}/token`,
  });
});
