import { expect, test } from '@jest/globals';
import { CounterTable } from '../../../client/publishing/counter-table.js';
import { countersBy } from '../../../graph/store/counters.js';

test('only the readings that changed are sent, in whatever order they come', () => {
  const table = new CounterTable();
  const sent = (counts: Record<string, number>) => {
    const readings = Object.entries(counts).map(([id, count]) => ({
      id,
      series: '',
      totals: countersBy(() => count),
    }));
    table.record('source', readings);
    return table.take().flatMap((report) => report.readings.map(({ id }) => id));
  };
  expect(sent({ a: 1, b: 2 })).toEqual(['a', 'b']);
  expect(sent({ a: 1, b: 3 })).toEqual(['b']);
  expect(sent({ c: 1, b: 3, a: 1 })).toEqual(['c']);
});
