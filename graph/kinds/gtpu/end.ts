import { type GraphNode, tunnelNumber } from '../../plugin/index.js';

/** The TEID that a tunnel accepts. */
export const teidOf = (tunnel: GraphNode): number | undefined => tunnelNumber(tunnel, 'TEID');

/** The TEID that a tunnel sends, which VPP calls `tteid`. */
export const sentTeidOf = (tunnel: GraphNode): number | undefined => tunnelNumber(tunnel, 'RemoteTEID');
