import { deepStrictEqual } from 'node:assert';
import { test } from '@jest/globals';
import fc from 'fast-check';
import { Topology } from '../../../graph/index.js';
import { BUILT_IN_KINDS } from '../../../graph/kinds/table.js';
import { MATCHERS, RULES } from '../../support/graphs.js';
import { journal } from './histories.js';
import { Topology as Oracle } from './oracle/topology.js';
import { changesIn } from './outcome.js';

test('each commit is the one that the former engine makes', () => {
  fc.assert(
    fc.property(journal, (entries) => {
      const options = { kinds: BUILT_IN_KINDS, rules: RULES, holdsDown: true };
      const [ours, oracle] = [new Topology(MATCHERS, options), new Oracle(MATCHERS, options)];
      for (const entry of entries) {
        const outcome = (each) => [entry.sequence, changesIn(each.apply(entry)), each.diagnosis.problems];
        deepStrictEqual(outcome(ours), outcome(oracle));
      }
    }),
    { numRuns: Number(process.env.VPPSCOPE_PROPERTY_RUNS ?? 50) },
  );
});
