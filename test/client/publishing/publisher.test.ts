import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { Publisher } from '../../../client/publishing/publisher.js';
import type { Observation } from '../../../probes/index.js';
import { agentOn, Journaled, node } from '../../support/graphs.js';

const probe = { name: 'p' };

function publishing(...observations: Observation[]) {
  const publisher = new Publisher();
  for (const observation of observations) publisher.observe(probe, observation);
  return publisher;
}

test('only what changed is sent, and nothing when nothing did', () => {
  const publisher = publishing({ kind: 'complete', nodes: [node('same'), node('changed'), node('removed')] });
  expect(publisher.take()).toMatchObject({ transactions: [{ replace: true }], roster: ['p'] });
  const next: Observation = {
    kind: 'complete',
    nodes: [node('same', { Absent: undefined }), node('changed', { MTU: 1 })],
  };
  publisher.observe(probe, next);
  expect(publisher.take()).toEqual({
    transactions: [
      expect.objectContaining({
        replace: false,
        nodes: [node('changed', { MTU: 1 })],
        removedNodes: ['removed'],
      }),
    ],
    gone: [],
  });
  publisher.observe(probe, next);
  expect(publisher.take()).toBeUndefined();
});

test('a source that has never been reached does not erase what the server knows from an earlier run', () => {
  expect(publishing({ kind: 'unreachable', reason: 'slow' }).take()!.transactions).toMatchObject([
    { replace: false, unreachable: 'slow' },
  ]);
});

test('the roster waits for each probe, and names sources that are still pending', () => {
  const publisher = publishing(
    { kind: 'pending' },
    { kind: 'pending', source: 'slow' },
    { kind: 'complete', source: 'quick' },
  );
  expect(publisher.take()!.roster).toBeUndefined();
  publisher.observe(probe, { kind: 'complete' });
  expect(publisher.take()!.roster).toEqual(['p', 'p/slow', 'p/quick']);
});

test('an expired source stays out of later snapshots until it can be reached', () => {
  const publisher = publishing(
    { kind: 'complete', nodes: [node('a')] },
    { kind: 'unreachable', reason: 'down' },
  );
  publisher.expire('p');
  publisher.startOver();
  expect(publisher.take()!.transactions).toEqual([]);
  publisher.observe(probe, { kind: 'change' });
  expect(publisher.take()!.transactions).toMatchObject([{ replace: true, nodes: [node('a')] }]);
});

test('a source that the server dropped while it can be reached is sent again whole', () => {
  const publisher = publishing({ kind: 'complete', nodes: [node('a')] });
  publisher.take();
  publisher.expire('p');
  expect(publisher.take()!.transactions).toMatchObject([{ replace: true, nodes: [node('a')] }]);
});

test('a change is sent even if the probe made it in an object that it had already reported', () => {
  const metadata = { Type: 't', Name: 'n', MTU: 1 };
  const publisher = publishing({ kind: 'complete', nodes: [{ id: 'a', metadata }] });
  publisher.take();
  metadata.MTU = 2;
  publisher.observe(probe, { kind: 'complete', nodes: [{ id: 'a', metadata }] });
  expect(publisher.take()!.transactions[0]!.nodes).toMatchObject([{ metadata: { MTU: 2 } }]);
});

test.each([
  [{ kind: 'whole' }, 'malformed observation'],
  [{ kind: 'unreachable' }, 'needs a reason'],
  [{ kind: 'complete', nodes: [node('b'), { metadata: {} }] }, 'non-empty string as its "id"'],
  [{ kind: 'complete', nodes: [node('b')], edges: [{ id: 'e', parent: 'a', metadata: {} }] }, '"child"'],
  [{ kind: 'complete', nodes: [{ id: 'b', metadata: { big: 1n } }] }, 'the metadata of b'],
])('a malformed observation names its fault and changes nothing: %#', (observation, cause) => {
  const publisher = publishing({ kind: 'complete', nodes: [node('a')] });
  publisher.take();
  expect(() => publisher.observe(probe, observation as Observation)).toThrow(cause);
  expect(publisher.take()).toBeUndefined();
});

test('whatever batches are merged or lost with a connection, the server ends with what the probe last saw', () => {
  const source = fc.constantFrom('x', 'y');
  const facts = fc.dictionary(fc.constantFrom('a', 'b', 'c'), fc.nat(2));
  const step = fc.record({
    action: fc.constantFrom('complete', 'change', 'unreachable', 'gone', 'send', 'send', 'lose', 'expire'),
    source,
    values: facts,
    removed: fc.subarray(['a', 'b', 'c']),
  });
  fc.assert(
    fc.property(fc.array(step, { maxLength: 25, size: 'max' }), (steps) => {
      const [publisher, server, identity] = [publishing({ kind: 'complete' }), new Journaled(), agentOn('h')];
      const truth = new Map<string, Record<string, number>>();
      const send = () => {
        const batch = publisher.take();
        if (batch) server.apply({ kind: 'batch', publisher: identity, batch });
      };
      const nodesOf = (name: string, values: Record<string, number>) =>
        Object.entries(values).map(([id, MTU]) => node(name + id, { MTU }));
      for (const { action, source: name, values, removed } of steps) {
        const nodes = nodesOf(name, values);
        if (action === 'complete') {
          truth.set(name, values);
          publisher.observe(probe, { kind: action, source: name, nodes });
        } else if (action === 'change') {
          const kept = Object.entries(truth.get(name) ?? {}).filter(([id]) => !removed.includes(id));
          truth.set(name, { ...Object.fromEntries(kept), ...values });
          publisher.observe(probe, {
            kind: action,
            source: name,
            nodes,
            removedNodes: removed.map((id) => name + id),
          });
        } else if (action === 'unreachable' && truth.has(name)) {
          publisher.observe(probe, { kind: action, source: name, reason: 'away' });
        } else if (action === 'gone') {
          truth.delete(name);
          publisher.observe(probe, { kind: action, source: name });
        } else if (action === 'send') {
          send();
        } else if (action === 'lose') {
          publisher.take();
          publisher.startOver();
          server.apply({ kind: 'lost', publisher: identity, reason: 'cut' });
        } else if (action === 'expire') {
          for (const { descriptor } of server.apply({ kind: 'expiry', staleSinceAtMost: Infinity })
            .expiredSources)
            publisher.expire(descriptor.name);
        }
      }
      for (const name of truth.keys()) publisher.observe(probe, { kind: 'change', source: name });
      send();
      server.apply({ kind: 'expiry', staleSinceAtMost: Infinity });
      const expected = [...truth]
        .flatMap(([name, values]) => nodesOf(name, values))
        .map(({ id, metadata }) => `${id} ${metadata.MTU}`);
      expect(server.graph.snapshot().Nodes.map(({ ID, Metadata }) => `${ID} ${Metadata.MTU}`)).toEqual(
        expected.sort(),
      );
    }),
    { numRuns: 500 },
  );
});
