import type { StylesheetJson } from 'cytoscape';
import { FONT_PX } from './captions.js';
import type { Theme } from './theme.js';

const FAULTS = ['down', 'warning', 'error'] as const;

/** Later rules win. Boxes lie beneath edges, and edges beneath all other shapes. */
export function stylesheetOf(theme: Theme): StylesheetJson {
  const [background, text, accent] = [
    theme.colour('background'),
    theme.colour('text'),
    theme.colour('accent'),
  ];
  const drawnIn = (
    colour: string,
  ): Record<'line-color' | 'color' | `${'source' | 'target'}-arrow-color`, string> => ({
    'line-color': colour,
    color: colour,
    'source-arrow-color': colour,
    'target-arrow-color': colour,
  });
  const common = {
    label: 'data(caption)',
    'font-family': theme.font,
    'min-zoomed-font-size': 4,
    'z-index-compare': 'manual',
    'overlay-opacity': 0,
  } as const;
  return [
    {
      selector: 'node',
      style: {
        ...common,
        shape: 'round-rectangle',
        'corner-radius': '4px',
        width: 'data(width)',
        height: 'data(height)',
        'background-color': background,
        'border-color': theme.colour('border'),
        'border-width': 1,
        color: text,
        'font-size': FONT_PX.shape,
        'line-height': 1.2,
        'text-valign': 'center',
        'text-wrap': 'wrap',
        'z-index': 30,
      },
    },
    {
      selector: 'node.box',
      style: { 'font-weight': 'bold', 'text-valign': 'top', 'text-halign': 'left', 'text-margin-y': 19 },
    },
    { selector: 'node.host', style: { 'background-color': theme.colour('host') } },
    { selector: 'node.vpp', style: { 'background-color': theme.colour('vpp') } },
    {
      selector: 'node.stale',
      style: { color: theme.colour('stale'), 'border-style': 'dotted', 'border-width': 2 },
    },
    {
      selector: 'edge',
      style: {
        ...common,
        ...drawnIn(theme.colour('stale')),
        width: 1.2,
        'curve-style': 'unbundled-bezier',

        'arrow-scale': 0.7,
        'font-size': FONT_PX.edge,
        'text-background-color': background,
        'text-background-opacity': 1,
        'text-background-padding': '1px',
        'text-background-shape': 'roundrectangle',
        'text-events': 'yes',
        'z-index': 20,
      },
    },
    { selector: 'edge.directed', style: { 'target-arrow-shape': 'triangle' } },
    { selector: 'edge.two-way', style: { 'source-arrow-shape': 'triangle' } },
    { selector: 'edge.link', style: { ...drawnIn(theme.colour('link')), width: 1.5 } },
    { selector: 'edge.memif', style: { ...drawnIn(theme.colour('memif')), width: 2 } },
    { selector: 'edge.tunnel', style: { ...drawnIn(theme.colour('tunnel')), width: 2.5 } },
    { selector: 'edge.captioned', style: { 'z-index': 21 } },
    { selector: 'edge.stale', style: { ...drawnIn(theme.colour('stale')), 'line-style': 'dotted' } },
    ...FAULTS.flatMap((health): StylesheetJson => {
      const colour = theme.colour(health);
      return [
        { selector: `node.${health}`, style: { color: colour } },
        {
          selector: `node.leaf.${health}, node.tile.${health}`,
          style: { 'border-color': colour, 'border-width': 2 },
        },
        {
          selector: `edge.${health}`,
          style: {
            ...drawnIn(colour),
            'line-style': 'dashed',
            width: health === 'down' ? 2 : 3,
            'font-weight': 'bold',
            'z-index': 22,
          },
        },
      ];
    }),
    {
      selector: 'node.leaf.error, node.tile.error',
      style: { 'background-color': theme.colour('error'), color: background, 'font-weight': 'bold' },
    },
    {
      selector: 'edge.missing',
      style: { 'source-arrow-shape': 'tee', 'target-arrow-shape': 'tee', 'z-index': 23 },
    },
    { selector: '.dim', style: { opacity: 0.25 } },
    { selector: 'node.lit', style: { 'outline-color': accent, 'outline-width': 2, 'outline-offset': 1 } },
    {
      selector: 'edge.lit',
      style: { 'underlay-color': accent, 'underlay-opacity': 0.25, 'underlay-padding': 5, 'z-index': 24 },
    },
    {
      selector: 'node.chosen',
      style: { opacity: 1, 'outline-color': text, 'outline-width': 3, 'outline-offset': 1 },
    },
    {
      selector: 'edge.chosen',
      style: { opacity: 1, 'underlay-color': text, 'underlay-opacity': 0.25, 'underlay-padding': 6 },
    },
  ];
}
