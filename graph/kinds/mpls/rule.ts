import {
  COLLECTOR_FIELDS,
  type Diagnosis,
  type FindingRule,
  type GraphNode,
  hasCollectors,
  labelsText,
  labelTableOf,
  Multimap,
  NEXT_HOP_FIELDS,
  type NextHop,
  preferred,
  receiverOf,
  routingTablesWith,
  typedFacts,
} from '../../plugin/index.js';

/** Other values are reserved, or tell VPP to pop. */
const ORDINARY = { least: 16, most: 0xfffff };
const MAX_NAMED = 3;

/** A label that a VPP puts on top of what it sends to a next hop. */
interface Push {
  readonly entry: string;
  readonly hop: NextHop;
  readonly label: number;
  /** The end-of-stack bit, if it is the same for all packets. */
  readonly isBottom: boolean | undefined;
}

function pushesBy(entry: string, paths: readonly NextHop[], isLast: boolean | undefined): Push[] {
  return preferred(paths).flatMap((hop) => {
    const [label = 0, beneath] = hop.Labels ?? [];
    return label < ORDINARY.least || label > ORDINARY.most
      ? []
      : { entry, hop, label, isBottom: beneath === undefined && isLast };
  });
}

/** A host route may only carry the packets of recursive routes, which have another label beneath its own. */
const pushesOf = typedFacts((vpp): Push[] => [
  ...routingTablesWith(vpp, 'Labels').flatMap(({ Routes, Family }) =>
    Routes.flatMap(({ Prefix, Paths }) =>
      pushesBy(`route ${Prefix}`, Paths, Prefix.endsWith(Family === 4 ? '/32' : '/128') ? undefined : true),
    ),
  ),
  ...(labelTableOf(vpp)?.Labels ?? []).flatMap(({ Label, IsBottom, Paths }) =>
    pushesBy(`local label ${Label}`, Paths, IsBottom),
  ),
]);

const localLabelsOf = typedFacts((vpp) => {
  const { IsPartial, Labels = [] } = labelTableOf(vpp) ?? {};
  const isRead = !IsPartial && vpp.Metadata.FIB !== undefined && hasCollectors(vpp, 'routes');
  return { isRead, byLabel: Multimap.groupBy(Labels, ({ Label }) => Label) };
});

function lacks(vpp: GraphNode, { label, isBottom }: Push): boolean {
  const { isRead, byLabel } = localLabelsOf(vpp);
  return isRead && ![...byLabel.get(label)].some(({ IsBottom }) => IsBottom === (isBottom ?? IsBottom));
}

function pushText({ label, isBottom, entry }: Push): string {
  const bit = isBottom === undefined ? '' : isBottom ? ' eos' : ' non-eos';
  return `${labelsText([label])}${bit} (${entry})`;
}

export const mplsRule: FindingRule = {
  name: 'mpls',
  kinds: ['vpp'],
  fields: ['FIB', 'MPLS', ...NEXT_HOP_FIELDS, ...COLLECTOR_FIELDS],
  codes: ['mpls-label-missing'],

  examine(vpp, graph) {
    const byHop = Multimap.groupBy(pushesOf(vpp), ({ hop }) => JSON.stringify([hop.Interface, hop.Gateway]));
    return [...byHop.groups()].flatMap((group): Diagnosis[] => {
      const [first] = group;
      const port = first && receiverOf(vpp, first.hop, graph);
      const far = port && graph.owner(port);
      const lost = far ? [...group].filter((push) => lacks(far, push)) : [];
      if (!port || !far || lost.length === 0) return [];
      const others = lost.length > MAX_NAMED ? ` and ${lost.length - MAX_NAMED} more` : '';
      return [
        {
          code: 'mpls-label-missing',
          severity: 'error',
          nodes: [port, vpp],
          affects: [port],
          message: `${graph.title(vpp)} sends ${lost.slice(0, MAX_NAMED).map(pushText).join(', ')}${others} to ${graph.label(port)}, and ${graph.title(far)} has no such local label`,
          remedy:
            'Add the label there with `mpls local-label add LABEL eos|non-eos via …`, or correct the out-label.',
        },
      ];
    });
  },
};
