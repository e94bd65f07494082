import type { Fields } from '../vpp/codec/fields.js';
import { ANY_INDEX, type Values } from '../vpp/codec/layout.js';
import type { Release } from './releases.js';
import type { SimulatedInterface, VppState } from './state.js';

export type Answer = (request: Fields, state: VppState, release: Release) => Values[];

/** A row for each interface that `describe` has something to say of. */
export function each(
  describe: (simulated: SimulatedInterface, state: VppState, release: Release) => Values | false,
): Answer {
  return (request, state, release) => {
    const wanted = request.has('sw_if_index') ? request.number('sw_if_index') : ANY_INDEX;
    return state.interfaces.flatMap((simulated) => {
      const row =
        (wanted === ANY_INDEX || wanted === simulated.swIfIndex) && describe(simulated, state, release);
      return row ? [{ sw_if_index: simulated.swIfIndex, ...row }] : [];
    });
  };
}
