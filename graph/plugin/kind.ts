import type { FindingRule } from '../findings/rule.js';
import type { Matcher } from '../links/matcher.js';
import type { KindTraits } from '../model/kinds.js';

/** All that vppscope knows of one kind of interface. */
export interface Kind extends KindTraits {
  readonly matchers?: readonly Matcher[];
  readonly rules?: readonly FindingRule[];
}

/** The parts of a plugin that do no I/O. */
export interface GraphPlugin {
  readonly name: string;
  readonly kinds?: readonly Kind[];
  readonly matchers?: readonly Matcher[];
  readonly rules?: readonly FindingRule[];
}

/** Adds the matchers and rules of a plugin's kinds to its own. */
export function withPartsOfKinds<Plugin extends GraphPlugin>(plugin: Plugin): Plugin {
  const holders = [...(plugin.kinds ?? []), plugin];
  return {
    ...plugin,
    matchers: holders.flatMap(({ matchers = [] }) => matchers),
    rules: holders.flatMap(({ rules = [] }) => rules),
  };
}
