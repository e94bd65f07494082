import type { Diagnosis, FindingRule, GraphNode } from '../plugin/index.js';

const MAX_NAMES_LISTED = 6;

/** An ambiguous match is reported only if both of its sides have an end that better evidence has not linked. */
export const ambiguityRule: FindingRule = {
  name: 'ambiguity',
  fields: [],
  codes: ['link-ambiguous'],

  examine(node, graph) {
    const ambiguous = graph.candidates(node).filter(({ sides }) => sides[0].length + sides[1].length > 2);
    if (ambiguous.length === 0) return [];
    return ambiguous.flatMap(({ type, sides }): Diagnosis[] => {
      const isOpen = (id: string): boolean => {
        const end = graph.node(id);
        return end !== undefined && !graph.links(end).some(({ edge }) => edge.Metadata.Type === type);
      };
      if (!sides.some((side) => side.find(isOpen) === node.ID)) return [];
      const [ones = [], others = []] = sides.map((side) =>
        side.filter(isOpen).flatMap((id) => graph.node(id) ?? []),
      );
      if (ones.length === 0 || others.length === 0) return [];
      const listed = (ends: readonly GraphNode[]): string =>
        ends
          .slice(0, MAX_NAMES_LISTED)
          .map((end) => graph.label(end))
          .join(' or ') +
        (ends.length > MAX_NAMES_LISTED ? ` or ${ends.length - MAX_NAMES_LISTED} more` : '');
      return [
        {
          code: 'link-ambiguous',
          severity: 'warning',
          nodes: [...ones, ...others],
          message: `no ${type} link is drawn: the evidence does not tell which of ${listed(ones)} is joined to which of ${listed(others)}`,
          remedy:
            'Remove the end that is one too many, or give each pair an ID or name of its own. An agent has more evidence than a sidecar.',
        },
      ];
    });
  },
};
