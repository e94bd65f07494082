import { ANY_INDEX, compareText, type Fields, type NextHop, reachOf, type Resync } from '../plugin/index.js';

const ACTIONS = new Map<number, NextHop['Action']>([
  [0, 'forward'],
  [1, 'local'],
  [2, 'drop'],
  [5, 'drop'],
  [6, 'drop'],
]);
const ADDRESS_FIELDS = ['ip4', 'ip6'];

/** A next hop that has its interface's index, since the name can change. */
export type FibPath = Omit<NextHop, 'Interface'> & { readonly swIfIndex?: number };

export function readPath(path: Fields): FibPath {
  const Preference = path.number('preference') || undefined;
  const Action = ACTIONS.get(path.number('type')) ?? 'other';
  const field = ADDRESS_FIELDS[path.number('proto')];
  if (Action !== 'forward') return { Action, Preference };
  if (field === undefined || path.number('n_labels') > 0) return { Action: 'other', Preference };
  const [address, swIfIndex] = [path.struct('nh').struct('address').text(field), path.number('sw_if_index')];
  const Gateway = reachOf(address) === 'none' ? undefined : address;
  if (swIfIndex !== ANY_INDEX) return { Action, swIfIndex, Gateway, Preference };
  return {
    Action: Gateway === undefined ? 'lookup' : Action,
    Gateway,
    Table: path.number('table_id'),
    Preference,
  };
}

/** Names and sorts the paths. VPP keeps a path whose interface was deleted, and drops what takes it. */
export function nextHops(paths: readonly FibPath[], interfaces: Resync['interfaces']): NextHop[] {
  return paths
    .map(({ swIfIndex, ...hop }): NextHop => {
      if (swIfIndex === undefined) return hop;
      const Interface = interfaces.get(swIfIndex)?.name;
      return Interface === undefined ? { Action: 'drop', Preference: hop.Preference } : { ...hop, Interface };
    })
    .sort(
      (a, b) =>
        (a.Preference ?? 0) - (b.Preference ?? 0) || compareText(JSON.stringify(a), JSON.stringify(b)),
    );
}
