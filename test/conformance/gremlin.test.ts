import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { parseSnapshot, query, Store } from '../../graph/index.js';
import { brief, inAnyOrder } from '../graph/query/small-graph.js';

// Holds the query language against a file of cases in Skydive's dialect: a graph, and queries with their results.
const FILE = process.env.VPPSCOPE_GREMLIN_CASES;
if (!FILE) throw new Error('set VPPSCOPE_GREMLIN_CASES to a file of cases');

interface Result {
  readonly error?: true;
  readonly ids?: unknown[];
  readonly value?: unknown;
  readonly ordered?: boolean;
}

const { graph, cases } = JSON.parse(readFileSync(FILE, 'utf8')) as {
  graph: unknown;
  cases: { query: string; expect: Result; recommended?: Result }[];
};

test.each(cases.map((each) => [each.query, each.recommended ?? each.expect] as const))(
  '%s',
  (text, { error, ids, value, ordered }) => {
    const run = () => query(text, Store.from(parseSnapshot(graph)));
    if (error) return expect(run).toThrow(expect.objectContaining({ code: 'BAD_QUERY' }));
    const [answer, expected] = ids ? [brief(run()), ids] : [JSON.parse(JSON.stringify(run())), value];
    expect(ordered === false ? inAnyOrder(answer) : answer).toEqual(
      ordered === false ? inAnyOrder(expected as unknown[]) : expected,
    );
  },
);
