import type { NextHop } from '../../graph/model/forwarding.js';
import { reachOf } from '../../graph/util/addresses.js';
import type { Fields } from './codec/fields.js';
import { ANY_INDEX } from './codec/layout.js';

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

/** Reads a `fib_path` of VPP's API. */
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
