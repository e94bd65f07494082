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
  const stack = path.number('n_labels') > 0 ? path.structs('label_stack') : undefined;
  const Labels = stack?.slice(0, path.number('n_labels')).map((label) => label.number('label'));
  if (field === undefined) return { Action: 'other', Labels, Preference };
  const [address, swIfIndex] = [path.struct('nh').struct('address').text(field), path.number('sw_if_index')];
  const Gateway = reachOf(address) === 'none' ? undefined : address;
  const Table = path.number('table_id');
  if (Labels)
    return {
      Action: 'other',
      ...(swIfIndex === ANY_INDEX ? { Table } : { swIfIndex }),
      Gateway,
      Labels,
      Preference,
    };
  if (swIfIndex !== ANY_INDEX) return { Action, swIfIndex, Gateway, Preference };
  // SRv6 steers by a route via the policy's binding SID, in a table of its own that has no ID.
  if (Table === ANY_INDEX) return { Action: 'other', Policy: Gateway, Preference };
  return {
    Action: Gateway === undefined ? 'lookup' : Action,
    Gateway,
    Table,
    Preference,
  };
}
