import { writeFileSync } from 'node:fs';
import { expect } from '@jest/globals';
import { type Box, CHECKOUT } from '../support/box.js';
import { scratchDirectory } from '../support/resources.js';
import { eventually } from '../support/wait.js';

export const CHART = `${CHECKOUT}deploy/helm/vppscope`;

/** etcd and kube-apiserver on a box's loopback, with RBAC in force. There is no controller and no kubelet. */
export async function startKubernetes(box: Box, moreFlags: Record<string, string> = {}) {
  const folder = scratchDirectory();
  const kubeconfig = (name: string, user: object) => {
    const cluster = { server: 'https://127.0.0.1:6443', 'certificate-authority': 'apiserver.crt' };
    const config = {
      'current-context': 'test',
      clusters: [{ name: 'test', cluster }],
      users: [{ name, user }],
      contexts: [{ name: 'test', context: { cluster: 'test', user: name } }],
    };
    writeFileSync(`${folder}/${name}.json`, JSON.stringify(config), { mode: 0o600 });
    return `${folder}/${name}.json`;
  };
  const admin = kubeconfig('admin', { token: 'admin' });
  const sh = (script: string) =>
    box.sh(`cd ${folder}; export HOME=${folder} KUBECONFIG=${admin} NO_PROXY='*'; ${script}`);
  sh('openssl genrsa -out accounts.key 2048; echo admin,admin,1,system:masters > tokens.csv');
  await box.start(['etcd', '--data-dir', `${folder}/etcd`], /^etcd/);

  async function startApiServer() {
    const flags = {
      'etcd-servers': 'http://127.0.0.1:2379',
      'bind-address': '127.0.0.1',
      'advertise-address': '192.0.2.1',
      'endpoint-reconciler-type': 'none',
      'cert-dir': folder,
      'token-auth-file': `${folder}/tokens.csv`,
      'authorization-mode': 'RBAC',
      'service-cluster-ip-range': '10.96.0.0/24',
      'service-account-issuer': 'https://127.0.0.1:6443',
      'service-account-key-file': `${folder}/accounts.key`,
      'service-account-signing-key-file': `${folder}/accounts.key`,
      'disable-admission-plugins': 'ServiceAccount',
      ...moreFlags,
    };
    const started = await box.start(
      ['kube-apiserver', ...Object.entries(flags).map(([name, value]) => `--${name}=${value}`)],
      /^kube-api/,
    );
    await eventually(() => expect(sh('kubectl get --raw /readyz')).toBe('ok'), 60_000);
    return started;
  }

  return {
    sh,
    folder,
    kubeconfig,
    startApiServer,
    apiServer: await startApiServer(),
    apply(kind: 'Pod' | 'Node', { metadata, ...rest }: { metadata: object }) {
      writeFileSync(
        `${folder}/object.json`,
        JSON.stringify({ apiVersion: 'v1', kind, metadata: { ...metadata, uid: undefined }, ...rest }),
      );
      return sh('kubectl create -f object.json -o jsonpath={.metadata.uid}');
    },
  };
}
