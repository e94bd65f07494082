import { expect, test } from '@jest/globals';
import { concat, NEVER, of, throwError } from 'rxjs';
import { Agent, hostProbe, type Observation, type Probe } from '../../../probes/index.js';
import { agentOn, described, Journaled, node } from '../../support/graphs.js';
import { afterThisTest, recordingLogger } from '../../support/resources.js';

const seeing = (id: string): Observation => ({ kind: 'complete', nodes: [node(id)] });

function start(...probes: Probe[]) {
  const logger = recordingLogger();
  const agent = new Agent({
    identity: agentOn('h'),
    probes: [hostProbe({ version: '1', addresses: [] }), ...probes],
    collectors: [],
    logger,
  });
  afterThisTest(() => agent.close());
  const graph = () => {
    const world = new Journaled();
    world.apply({ kind: 'batch', publisher: agent.identity, batch: agent.publisher.take()! });
    return world.graph;
  };
  return { agent, logger, graph };
}

test.each<[string, Probe['observe']]>([
  [
    'fails',
    () =>
      concat(
        of(seeing('its')),
        throwError(() => new Error('broken')),
      ),
  ],
  [
    'reports nonsense',
    () => of(seeing('its'), { kind: 'complete', nodes: [null] } as unknown as Observation),
  ],
])('a probe that %s is reported and turned off, alone, and its facts go stale', async (_how, observe) => {
  const { agent, logger, graph } = start(
    { name: 'faulty', observe },
    { name: 'sound', observe: () => concat(of(seeing('other')), NEVER) },
  );
  expect(await agent.settled(10_000)).toEqual([]);
  const seen = graph();
  expect(logger.warnings).toEqual([expect.stringMatching(/^probe faulty failed and is turned off: /)]);
  expect([seen.node('its')!.Metadata.Stale, seen.node('other')!.Metadata.Stale]).toEqual([true, undefined]);
  expect(described(seen, 'undefined:h')).toMatchObject({ Agent: { Problems: logger.warnings } });
});

test('a probe can be an async generator, and is told when to stop', async () => {
  let stop!: AbortSignal;
  const { agent, graph } = start({
    name: 'generator',
    async *observe({ signal }) {
      stop = signal;
      yield await Promise.resolve(seeing('made'));
    },
  });
  await agent.settled(10_000);
  expect(graph().node('made')).toBeDefined();
  agent.close();
  expect(stop.aborted).toBe(true);
});

test('a probe that never answers is named when the wait is over', async () => {
  expect(await start({ name: 'mute', observe: () => NEVER }).agent.settled(1)).toEqual(['mute']);
});

test('a missing privilege is named once', () => {
  const { logger } = start({
    name: 'denied',
    observe({ conditions }) {
      for (let attempt = 0; attempt < 3; attempt++)
        conditions.missingPrivilege('CAP_X', 'nothing is seen', 'grant it');
      return NEVER;
    },
  });
  expect(logger.warnings).toEqual(['missing CAP_X: nothing is seen; grant it']);
});
