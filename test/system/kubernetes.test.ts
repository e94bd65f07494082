import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { parseAllDocuments } from 'yaml';
import { Box, CHECKOUT, VPPSCOPE } from '../support/box.js';
import { nodeObject, podObject } from '../support/kubernetes.js';
import { eventually } from '../support/wait.js';
import { CHART, startKubernetes } from './real-kubernetes.js';

const MANIFESTS = `${CHECKOUT}deploy/manifests`;
const objectsIn = (yaml: string) => parseAllDocuments(yaml).flatMap((document) => document.toJS() ?? []);

test("the probe works with the chart's account, through a restart, a rotated token and a lost role", async () => {
  const host = await Box.host('a');
  const { sh, apply, kubeconfig, folder, apiServer, startApiServer } = await startKubernetes(host);
  sh(`helm install vppscope ${CHART} -n vppscope --create-namespace; kubectl create namespace shop`);
  const newToken = () =>
    writeFileSync(`${folder}/token`, sh('kubectl -n vppscope create token vppscope-server'));
  newToken();
  const own = kubeconfig('server', { tokenFile: 'token' });
  expect(() => sh(`kubectl --kubeconfig ${own} -n vppscope get secrets`)).toThrow(/forbidden/);
  for (const name of ['a', 'b']) apply('Node', nodeObject(name, { ExternalIP: '203.0.113.1' }));
  for (const name of ['web', 'db']) apply('Pod', podObject(name));
  await host.container('web');

  const server = await host.vppscope('server', '--kubeconfig', own, '--hold-down', '0');
  await host.vppscope('agent');
  const ask = (...args: string[]) => host.run([...VPPSCOPE, ...args]).stdout;
  const shows = (...names: string[]) =>
    eventually(() => {
      const pods = host.graph().Nodes.filter(({ Metadata }) => Metadata.Type === 'pod');
      expect(pods.map(({ Metadata }) => `${Metadata.Name}${Metadata.Stale ? ' stale' : ''}`).sort()).toEqual(
        names,
      );
    }, 30_000);
  await shows('db', 'web');
  expect(ask('query', 'G.V().Has("Type", "netns").Values("Name")', '-n', 'shop')).toBe('web\n');
  expect(ask('status')).toMatch(/cluster default.*2 nodes, 2 pods[^]*\bb\b/);
  expect(ask('query', 'G.Findings().Values("Code")')).toBe('node-not-monitored\n');
  expect(JSON.stringify(host.graph())).not.toMatch(/hunter2|unread annotation/);

  await apiServer.kill();
  await shows('db stale', 'web stale');
  sh('ETCDCTL_API=3 etcdctl del /registry/pods/shop/db');
  await startApiServer();
  await shows('web');
  expect(
    server
      .warnings()
      .join()
      .match(/cannot follow/g)!.length,
  ).toBeLessThanOrEqual(2);

  sh('kubectl -n shop delete pod web --force --grace-period=0');
  const UID = apply('Pod', podObject('web'));
  await eventually(() => expect(ask('query', 'G.V().Has("Type", "pod").Values("K8s.UID")')).toBe(`${UID}\n`));

  sh('kubectl delete clusterrolebinding vppscope-vppscope');
  await eventually(() => expect(server.output()).toMatch(/403, .*forbidden.*may list and watch/), 60_000);
  sh(`kubectl -n vppscope delete serviceaccount vppscope-server; helm upgrade vppscope ${CHART} -n vppscope`);
  newToken();
  await shows('web');
}, 240_000);

test('the API server accepts the chart in each shape, and the plain manifests', async () => {
  const { sh } = await startKubernetes(await Box.host('a'));
  const token = () => sh('kubectl -n watch get secret first-vppscope-token -o jsonpath={.data.token}');
  sh(
    `helm lint --strict ${CHART} --kube-version 1.30.0; helm install first ${CHART} -n watch --create-namespace`,
  );
  const first = token();
  sh(
    `helm upgrade first ${CHART} -n watch --set server.hostNetwork=true,server.persistence.enabled=true,site=7,image.tag=2 --set 'agent.extraArgs={--disable,counters}'`,
  );
  expect([first.length > 40, token()]).toEqual([true, first]);
  expect(() => sh(`helm install vppscope ${CHART} --set server.enabled=false`)).toThrow(
    /with server.enabled=false, set/,
  );
  sh(
    `helm install vppscope ${CHART} --set server.enabled=false,token.existingSecret=t,agent.serverUrl=http://192.0.2.1:8082`,
  );
  sh(`kubectl create namespace vppscope; kubectl apply --validate=strict -f ${MANIFESTS}`);
  expect(sh('kubectl get daemonsets,deployments -A -o name').trim().split('\n')).toHaveLength(5);
}, 120_000);

test('the plain manifests are what the chart makes, for this release', () => {
  const { version, scripts } = JSON.parse(readFileSync(`${CHECKOUT}package.json`, 'utf8'));
  const rendered = execFileSync('sh', ['-c', scripts.manifests.split(' > ')[0]], {
    cwd: CHECKOUT,
    encoding: 'utf8',
  });
  expect(objectsIn(readFileSync(`${MANIFESTS}/vppscope.yaml`, 'utf8'))).toEqual(objectsIn(rendered));
  for (const name of ['vppscope', 'sidecar-example'])
    expect(readFileSync(`${MANIFESTS}/${name}.yaml`, 'utf8')).toContain(`vppscope:${version}`);
});

test("an agent with the DaemonSet's arguments and capabilities is ready with no server, and lacks nothing", async () => {
  const daemonSet = objectsIn(readFileSync(`${MANIFESTS}/vppscope.yaml`, 'utf8')).find(
    ({ kind }) => kind === 'DaemonSet',
  );
  const [{ args, securityContext, readinessProbe }] = daemonSet.spec.template.spec.containers;
  const capabilities = securityContext.capabilities.add.map((name: string) => `+${name.toLowerCase()}`);
  const host = await Box.host('its-own-name');
  await host.container('web');
  await host.start([
    ...['setpriv', `--bounding-set=-all,${capabilities}`, ...VPPSCOPE],
    ...args.map((arg: string) => arg.replace('$(NODE_NAME)', 'node-1')),
  ]);
  const { host: address, port, path } = readinessProbe.httpGet;
  await eventually(() => host.sh(`curl -sf --noproxy '*' http://${address}:${port}${path}`));
  await host.vppscope('server');
  await eventually(() =>
    expect(JSON.parse(host.run([...VPPSCOPE, 'status', '--json']).stdout).Hosts).toMatchObject([
      { Name: 'node-1', Namespaces: 1, Agent: { MissingPrivileges: [], Problems: [] } },
    ]),
  );
});
