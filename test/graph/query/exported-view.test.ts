import { expect, test } from '@jest/globals';
import { EXPORT_LEVELS } from '../../../graph/exports/names.js';
import { exportedView } from '../../../graph/query/live/exported-view.js';
import { viewOn } from '../../../graph/query/live/view-query.js';
import { finish } from '../../../graph/util/pausing.js';
import { cluster } from '../../support/large-network.js';
import { Diagnosed } from '../../support/network.js';

const { graph, diagnosis: collections } = new Diagnosed(cluster(8, 4, { faults: true })).topology;

test.each(['', 'G.V().Has("Type", "vxlan")', 'G.Findings()'])(
  "an export of %j has the elements of a subscription's view",
  (query) => {
    for (const level of EXPORT_LEVELS)
      for (const missing of [false, true]) {
        const { Nodes, Edges } = finish(exportedView(graph, query, { level, missing }, { collections }));
        const wanted = viewOn(graph, query, { level, missing }, { collections });
        expect(wanted.Nodes.length).toBeGreaterThan(0);
        expect({ Nodes: [...Nodes], Edges: Edges.filter(() => true) }).toEqual(wanted);
      }
  },
);
