import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { parseAllDocuments } from 'yaml';
import { Box, VPPSCOPE } from '../support/box.js';
import { scratchDirectory } from '../support/resources.js';
import { eventually } from '../support/wait.js';
import { CHART, startKubernetes } from './real-kubernetes.js';

const SECURED =
  'tls.existingSecret=tls,tls.caSecret=tls,nats.existingSecret=nats,nats.stream=s,server.replicas=2';

/** The pod of each Deployment and DaemonSet, by its name. */
function podsWith(values = 'site=default') {
  const args = ['template', 'vppscope', CHART, '-n', 'watch', '--kube-version', '1.30.0', '--set', values];
  const objects = parseAllDocuments(execFileSync('helm', args, { encoding: 'utf8', stdio: 'pipe' })).map(
    (each) => each.toJS(),
  );
  return Object.fromEntries(
    objects.flatMap((each) => (each?.spec?.template ? [[each.metadata.name, each.spec.template.spec]] : [])),
  );
}

test("the agent's pod is admitted where critical priority needs a quota, as on GKE", async () => {
  const admission = `${scratchDirectory()}/admission.json`;
  const matchScopes = [
    {
      scopeName: 'PriorityClass',
      operator: 'In',
      values: ['system-node-critical', 'system-cluster-critical'],
    },
  ];
  const apiVersion = 'apiserver.config.k8s.io/v1';
  const configuration = {
    apiVersion,
    kind: 'ResourceQuotaConfiguration',
    limitedResources: [{ resource: 'pods', matchScopes }],
  };
  const plugins = [{ name: 'ResourceQuota', configuration }];
  writeFileSync(admission, JSON.stringify({ apiVersion, kind: 'AdmissionConfiguration', plugins }));
  const { sh, apply } = await startKubernetes(await Box.host('a'), {
    'admission-control-config-file': admission,
  });
  const agent = { metadata: { name: 'agent', namespace: 'watch' }, spec: podsWith()['vppscope-agent'] };

  sh(`helm install vppscope ${CHART} -n watch --create-namespace --set priorityQuota=false`);
  expect(() => apply('Pod', agent)).toThrow(/insufficient quota to match these scopes/);
  sh(
    `helm upgrade vppscope ${CHART} -n watch --reset-values --set ${SECURED},server.persistence.enabled=true`,
  );
  await eventually(() => apply('Pod', agent));
}, 240_000);

test.each([
  [undefined, 3072],
  ['1.5Gi', 1152],
  ['512Mi', 384],
  ['2G', 1430],
  ['1073741824', 768],
])("with a memory limit of %s, the server's heap is %d MiB", (limit, heapMiB) => {
  const [{ env }] = podsWith(limit && `server.resources.limits.memory=${limit}`)['vppscope-server']
    .containers;
  expect(env).toContainEqual({ name: 'NODE_OPTIONS', value: `--max-old-space-size=${heapMiB}` });
});

test.each([
  ['server.replicas=2', /set nats.urls or nats.existingSecret/],
  ['nats.urls={a},nats.existingSecret=b', /set either/],
  ['server.resources.limits.memory=4GB', /limits.memory is 4GB/],
])('the chart refuses %s', (values, message) => {
  expect(() => podsWith(values)).toThrow(message);
});

test('only the first of several servers follows the cluster', () => {
  const pods = podsWith('nats.urls={a:4222,b:4222},server.replicas=3');
  const flags = ['server', 'peer2', 'peer3'].map((name) =>
    pods[`vppscope-${name}`].containers[0].args
      .filter((arg: string) => /nats|in-cluster/.test(arg))
      .join(' '),
  );
  const nats = '--nats=a:4222 --nats=b:4222';
  expect(flags).toEqual([`--in-cluster ${nats}`, nats, nats]);
});

test("with the chart's arguments, variables and Secrets, an agent reaches a server over TLS, and that reaches NATS", async () => {
  const [host, folder, pods] = [await Box.host('a'), scratchDirectory(), podsWith(SECURED)];
  const names = ['server', 'peer2'].map((name) => `vppscope-${name}.watch.svc`);
  host.sh(`cd ${folder}; mkdir tls nats; echo 'nats: ["nats://scope:secret@127.0.0.1:4222"]' > nats/nats.yaml
    openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=scope -addext subjectAltName=${names.map((name) => `DNS:${name}`)} \
      -keyout tls/tls.key -out tls/tls.crt; cp tls/tls.crt tls/ca.crt
    echo '127.0.0.1 localhost ${names.join(' ')}' > hosts; mount --bind hosts /etc/hosts`);
  await host.start(
    [
      'nats-server',
      '-a',
      '127.0.0.1',
      '-js',
      '-sd',
      `${folder}/jetstream`,
      '--user',
      'scope',
      '--pass',
      'secret',
    ],
    /^nats/,
  );

  /** Fills a pod's volumes as a kubelet would, beneath a folder, and gives the command that runs there. */
  function commandIn(name: string, args?: string[]) {
    const [root, { containers, volumes }] = [`${folder}/${name}`, pods[name]];
    for (const { name: volume, mountPath } of containers[0].volumeMounts) {
      const { secret } = volumes.find((each: { name: string }) => each.name === volume);
      mkdirSync(root + mountPath, { recursive: true });
      const source = `${folder}/${secret?.secretName}`;
      for (const { key, path } of secret?.items ??
        (secret ? readdirSync(source) : []).map((key) => ({ key, path: key })))
        copyFileSync(`${source}/${key}`, `${root}${mountPath}/${path}`);
    }
    const variables = containers[0].env.map(
      ({
        name,
        value = name === 'NODE_NAME' ? 'node-1' : 'a-token-of-some-length',
      }: Record<string, string>) => `${name}=${value}`,
    );
    const placed = (word: string) =>
      word.replace(/=(?=\/(etc|var)\/)/, `=${root}`).replace('$(NODE_NAME)', 'node-1');
    return ['env', ...variables.map(placed), ...VPPSCOPE, ...(args ?? containers[0].args).map(placed)];
  }

  // The second server stands for both, since the first would look for a cluster around it.
  await host.start(commandIn('vppscope-peer2'));
  await host.start(commandIn('vppscope-agent'));
  await eventually(
    () =>
      expect(
        JSON.parse(host.run(commandIn('vppscope-peer2', ['status', '--json'])).stdout).Hosts,
      ).toMatchObject([{ Name: 'node-1' }]),
    60_000,
  );
  const { scheme, path } = pods['vppscope-peer2'].containers[0].readinessProbe.httpGet;
  host.sh(`curl -sfk --noproxy '*' ${scheme}://127.0.0.1:8082${path}`);
  expect(readdirSync(`${folder}/jetstream/jetstream/$G/streams`)).toContain('s');
  expect(readdirSync(`${folder}/vppscope-agent`, { recursive: true }).join()).not.toContain('tls.key');
}, 180_000);
