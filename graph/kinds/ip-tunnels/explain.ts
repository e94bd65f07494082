import {
  type Diagnosis,
  type GraphNode,
  protectionOf,
  type Traversal,
  unexplained,
} from '../../plugin/index.js';
import { termsText } from './terms.js';

function spiMismatch(a: GraphNode, b: GraphNode, traversal: Traversal): Diagnosis {
  const terms = (end: GraphNode): string => {
    const spis = protectionOf(end);
    const said =
      spis && `sends with SPI ${spis.outbound ?? 'none'} and accepts ${spis.inbound.join(' or ') || 'none'}`;
    return `${traversal.label(end)} ${said ?? 'has no IPsec protection'}`;
  };
  return {
    code: 'ipsec-spi-mismatch',
    severity: 'warning',
    nodes: [a, b],
    breaks: [a, b],
    message: `${terms(a)}; ${terms(b)}`,
    remedy:
      "Protect each end with an inbound SA that has the other's outbound SPI. If IKE made the SAs, negotiate them again.",
  };
}

/** Reports two tunnels with mirrored addresses that differ in payload or in GRE's header. */
function termsMismatch(a: GraphNode, b: GraphNode, traversal: Traversal): Diagnosis {
  const terms = (end: GraphNode): string => `${traversal.label(end)} ${termsText(end)}`;
  return {
    code: 'tunnel-no-peer',
    severity: 'warning',
    nodes: [a, b],
    breaks: [a, b],
    message: `${terms(a)}, and ${terms(b)}; neither has a peer`,
    remedy: 'If they are meant to meet, re-create one with the settings of the other.',
  };
}

/** Ends whose SPIs agree in one direction belong together. Other ends are paired only if one is left on each side. */
export function explainIpTunnels(
  here: readonly GraphNode[],
  there: readonly GraphNode[],
  traversal: Traversal,
): Diagnosis[] {
  const accepts = (to: GraphNode, from: GraphNode): boolean =>
    protectionOf(to)?.inbound.includes(protectionOf(from)?.outbound ?? -1) === true;
  const explained: Diagnosis[] = [];
  for (const end of here) {
    const peer = unexplained(there, explained).find((other) => accepts(end, other) || accepts(other, end));
    if (peer) explained.push(spiMismatch(end, peer, traversal));
  }
  const [[a, ...moreHere], [b, ...moreThere]] = [unexplained(here, explained), unexplained(there, explained)];
  if (!a || !b || moreHere.length + moreThere.length > 0) return explained;
  return [
    ...explained,
    [a, b].some((end) => protectionOf(end)) ? spiMismatch(a, b, traversal) : termsMismatch(a, b, traversal),
  ];
}
