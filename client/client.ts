import { MultiDirectedGraph } from 'graphology';
import type { Observable } from 'rxjs';
import { type CytoscapeCore, cytoscapeTarget } from './adapters/cytoscape.js';
import { type GraphologyOptions, graphologyTarget, type MirroredGraph } from './adapters/graphology.js';
import { HttpClient } from './http-client.js';
import { Mirror } from './mirror.js';
import { Publication, type PublishOptions } from './publishing/publication.js';
import { watch, type WatchEvent, type WatchOptions } from './watch.js';

export type MirrorOptions = Omit<WatchOptions, 'from' | 'withEnds'>;

export class Client extends HttpClient {
  /**
   * Emits a snapshot and then changes, for the whole graph or for a query that returns nodes, edges, a subgraph, chains
   * or findings.
   */
  watch(gremlin = '', options: WatchOptions = {}): Observable<WatchEvent> {
    return watch(this.endpoint, gremlin, options);
  }

  /**
   * Keeps a graphology graph in sync: yours, or a new one. For a query that returns edges, the graph also holds their
   * ends.
   */
  mirror(
    gremlin = '',
    options: MirrorOptions & GraphologyOptions & { readonly graph?: MirroredGraph } = {},
  ): Mirror {
    const { graph = new MultiDirectedGraph() } = options;
    return new Mirror(
      this.watch(gremlin, { ...options, withEnds: true }),
      graph,
      graphologyTarget(graph, options),
    );
  }

  /** Keeps your Cytoscape.js instance in sync, as `mirror` does for graphology. */
  mirrorCytoscape<Core extends CytoscapeCore>(
    cy: Core,
    gremlin = '',
    options: MirrorOptions = {},
  ): Mirror<Core> {
    return new Mirror(this.watch(gremlin, { ...options, withEnds: true }), cy, cytoscapeTarget(cy));
  }

  publish(options: PublishOptions): Publication {
    return new Publication(this.endpoint, options, this.timeoutMs);
  }
}
