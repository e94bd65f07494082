import { member, textsOf } from '../util/json.js';
import type { GraphNode } from './elements.js';

/** The metadata keys that `hasCollectors` reads. */
export const COLLECTOR_FIELDS: readonly string[] = ['DisabledCollectors', 'Evidence'];

/**
 * True if all of these collectors run for a VPP, so that what they do not report is not there. One that the user has
 * turned off is only missing from `Evidence.Collectors`, which older agents do not send.
 */
export function hasCollectors(vpp: GraphNode | undefined, ...names: string[]): boolean {
  const { DisabledCollectors, Evidence } = vpp?.Metadata ?? {};
  const started = member(Evidence, 'Collectors');
  return names.every(
    (name) =>
      member(DisabledCollectors, name) === undefined &&
      (started === undefined || textsOf(started).includes(name)),
  );
}
