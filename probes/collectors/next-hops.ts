import { compareText, type FibPath, type NextHop, type Resync } from '../plugin/index.js';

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
