import { routingTablesWith } from '../../model/forwarding.js';
import { typedFacts } from '../../plugin/index.js';
import { RouteIndex } from '../../tunnels/route-index.js';

/** The local and binding SIDs of a VPP, in those of its tables that are read. */
export const sidsOf = typedFacts(
  (vpp) =>
    new RouteIndex(
      routingTablesWith(vpp, 'IsSid').flatMap(({ Routes }) => Routes.filter(({ Paths }) => Paths[0]?.IsSid)),
    ),
);
