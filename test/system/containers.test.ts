import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { Box, VPPSCOPE } from '../support/box.js';
import { afterThisTest, scratchDirectory } from '../support/resources.js';
import { eventually } from '../support/wait.js';

test("a container's namespace gets its name from the runtime, and keeps it while the runtime is away", async () => {
  const [host, socket] = [await Box.host('node1'), join(scratchDirectory(), 'docker.sock')];
  const details = {
    State: { Pid: Number((await host.container('3f2a9c1b7d4e')).pidOnHost) },
    Config: { Env: ['KEY=hunter2'] },
  };
  const listed = [{ Id: 'abc', Names: ['/proxy/alias', '/firewall'], Image: 'cnf:1' }];
  const runtime = createServer(({ url }, response) =>
    response.end(JSON.stringify(url === '/containers/json' ? listed : details)),
  );
  await once(runtime.listen(socket), 'listening');
  afterThisTest(() => runtime.close());
  const up = await host.vppscope('up', '--container-socket', socket);
  const netns = () => host.graph().Nodes.find(({ Metadata }) => Metadata.Type === 'netns')!.Metadata;
  await eventually(() => expect(netns().Container).toEqual({ ID: 'abc', Name: 'firewall', Image: 'cnf:1' }));
  expect(JSON.stringify(host.graph())).not.toContain('hunter2');

  runtime.close();
  await eventually(() =>
    expect(up.output()).toMatch(/cannot read containers' names from .*: there is no such socket/),
  );
  expect(host.run([...VPPSCOPE, 'snapshot', '--server', '127.0.0.1:8082']).stdout).toMatch(/netns firewall/);
  expect(netns().Stale).toBeUndefined();
});
