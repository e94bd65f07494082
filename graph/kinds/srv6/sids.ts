import { RouteIndex, routingTablesWith, typedFacts } from '../../plugin/index.js';

/** The local and binding SIDs of a VPP, in those of its tables that are read. */
export const sidsOf = typedFacts(
  (vpp) =>
    new RouteIndex(
      routingTablesWith(vpp, 'IsSid').flatMap(({ Routes }) => Routes.filter(({ Paths }) => Paths[0]?.IsSid)),
    ),
);
