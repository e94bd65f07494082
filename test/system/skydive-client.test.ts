import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { CHECKOUT } from '../support/box.js';
import { node } from '../support/graphs.js';
import { background } from '../support/processes.js';
import { scratchDirectory } from '../support/resources.js';
import { scriptedAgent, testServer } from '../support/servers.js';
import { eventually } from '../support/wait.js';

const INSTALL_MS = 600_000;

test(
  "Skydive's Python client logs in, queries, subscribes and publishes",
  async () => {
    const venv = scratchDirectory();
    const python = join(venv, 'bin/python');
    expect(await background(['python3', '-m', 'venv', venv]).exit).toMatchObject({ code: 0 });
    expect(await background([python, '-m', 'pip', 'install', 'skydive-client==0.10.0']).exit).toMatchObject({
      code: 0,
    });
    const token = 'a; secret';
    const { url, port, graph } = await testServer({ token });
    scriptedAgent(url, [node('a')], { token });
    await eventually(() => expect(graph.node('a')).toBeDefined());

    const script = `${CHECKOUT}test/system/skydive_client.py`;
    const { code, out, err } = await background(
      ['timeout', '60', python, script, `127.0.0.1:${port}`, token],
      { no_proxy: '*' },
    ).exit;
    expect({ code, err }).toMatchObject({ code: 0 });
    expect(JSON.parse(out)).toEqual({
      patched: 3,
      nodes: ['a'],
      edges: ['holds'],
      alerts: [],
      refusal: 'Hass is no step; did you mean Has? (at column 7)',
      snapshot: ['rack'],
      events: [
        'NodeAdded p1',
        'NodeAdded p2',
        'EdgeAdded link',
        'NodeUpdated p2',
        'EdgeDeleted link',
        'NodeDeleted p1',
      ],
    });
    expect(graph.node('p2')).toMatchObject({
      Origin: 'skydive-python-client.pub',
      Metadata: { State: 'UP' },
    });
  },
  INSTALL_MS,
);
