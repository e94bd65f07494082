import {
  abfPoliciesOf,
  type GraphNode,
  isInPrefixes,
  isStale,
  preferred,
  prefixesOf,
  receiverOf,
  tableOf,
  type Traversal,
  wholeTable,
} from '../../plugin/index.js';

// Finds where the published routes take a SID. It gives up wherever they leave any doubt.

const MAX_HOPS = 16;

/** A table of a VPP, and the interface by which a packet has come to it. */
export interface Place {
  readonly vpp: GraphNode;
  readonly table: number;
  readonly port?: GraphNode | undefined;
}

export interface Trail {
  readonly end: Place;
  /** With `returned`, the last VPP routes the SID back to one that it has come from. */
  readonly outcome: 'found' | 'lost' | 'returned';
}

/** The published routes lack the connected subnets, and what an interface steers. */
function mayGoElsewhere({ vpp, port }: Place, sid: string, graph: Traversal): boolean {
  const isSteered =
    port && (abfPoliciesOf(port).length > 0 || graph.hops(port, 'xconnect', 'out').length > 0);
  return (
    isSteered === true || graph.children(vpp).some(({ Metadata }) => isInPrefixes(sid, prefixesOf(Metadata)))
  );
}

export function trailOf(sid: string, start: Place, graph: Traversal): Trail | undefined {
  const passed: Place[] = [];
  const failed = (end: Place, outcome: Trail['outcome']): Trail | undefined =>
    passed.some((each) => mayGoElsewhere(each, sid, graph)) ? undefined : { end, outcome };
  for (let place = start; passed.length < MAX_HOPS;) {
    passed.push(place);
    const routes = isStale(place.vpp) ? undefined : wholeTable(place.vpp, place.table, sid);
    if (!routes) return undefined;
    const [hop, another] = preferred(routes.find(sid)?.paths ?? [{ Action: 'drop' }]);
    if (!hop || another) return undefined;
    if (hop.IsSid) return { end: place, outcome: 'found' };
    if (hop.Action === 'drop') return failed(place, 'lost');
    const port = hop.Action === 'forward' ? receiverOf(place.vpp, hop, graph) : undefined;
    const vpp = port && graph.owner(port);
    if (!port || !vpp) return undefined;
    const table = tableOf(port, sid);
    if (passed.some((each) => each.vpp.ID === vpp.ID && each.table === table))
      return failed(place, 'returned');
    place = { vpp, table, port };
  }
  return undefined;
}
