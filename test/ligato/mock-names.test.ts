import { expect, test } from '@jest/globals';
import { Box, VPPSCOPE } from '../support/box.js';
import { eventually } from '../support/wait.js';
import { onLoopback, program } from './real-agent.js';

const MOCKS = program('MOCK_PLUGINS')
  .split(',')
  .map((each) => each.split('=') as [string, string]);

test.each(MOCKS)(
  'explain finds a name in the example of release %s, whose models it does not know',
  async (_release, path) => {
    const host = await Box.host('node');
    await host.vppscope('up', '--ligato', 'http://127.0.0.1:9191');
    await host.start([...onLoopback(), 'bash', '-c', `exec ${path} <<< 2`], /^mock_plugins/);
    await eventually(() =>
      expect(host.run([...VPPSCOPE, 'explain', 'bd1']).stdout).toMatch(
        /^config.mock.v1.bridge-domain.bd1 in .*: CONFIGURED\n/,
      ),
    );
  },
);
