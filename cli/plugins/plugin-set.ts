import type { FindingRule } from '../../graph/findings/rule.js';
import type { Matcher } from '../../graph/links/matcher.js';
import type { Logger } from '../../graph/util/logger.js';
import {
  type GivenEndpoint,
  parseEndpoint,
  type Plugin,
  type Probe,
  type VppCollector,
} from '../../probes/index.js';
import { BUILT_IN_PLUGINS, controlPlanePlugins } from './built-in.js';
import type { ControlPlaneFlags, PluginFlags } from '../options/flags.js';
import { loadPlugin } from './loader.js';
import { surviveStrayErrors } from './stray-errors.js';
import { UsageError } from '../util/usage-error.js';

export interface PluginSet {
  readonly probes: readonly Probe[];
  readonly collectors: readonly VppCollector[];
  readonly matchers: readonly Matcher[];
  readonly rules: readonly FindingRule[];
  /** Undefined where counters are turned off. */
  readonly countersMs: number | undefined;
}

const COUNTERS = { name: 'counters', intervalMs: 2000 };

/** The agent reports itself under this. */
const RESERVED_PROBES = ['host'];

/** `disabled` holds the names of plugins or of their parts; `matcher:memif` names one kind of part. */
function assemble(plugins: readonly Plugin[], disabled: readonly string[]): PluginSet {
  const known = new Set([...plugins, COUNTERS].map(({ name }) => name));
  function enabled<Part extends { readonly name: string }>(
    kind: string,
    partsOf: (plugin: Plugin) => readonly Part[] | undefined,
  ): Part[] {
    const parts = plugins.flatMap((plugin) =>
      (partsOf(plugin) ?? []).filter((part) => {
        const names = [plugin.name, part.name, `${kind}:${part.name}`];
        for (const name of names) known.add(name);
        return !names.some((name) => disabled.includes(name));
      }),
    );
    const names = [...(kind === 'probe' ? RESERVED_PROBES : []), ...parts.map(({ name }) => name)];
    const twice = names.find((name, index) => names.indexOf(name) !== index);
    if (twice !== undefined)
      throw new UsageError(
        `two ${kind}s are called ${twice}; rename one, or --disable the plugin that has the other`,
      );
    return parts;
  }
  const set = {
    probes: enabled('probe', (plugin) => plugin.probes),
    collectors: enabled('collector', (plugin) => plugin.collectors),
    matchers: enabled('matcher', (plugin) => plugin.matchers),
    rules: enabled('rule', (plugin) => plugin.rules),
    countersMs: disabled.includes(COUNTERS.name) ? undefined : COUNTERS.intervalMs,
  };
  const unknown = disabled.find((name) => !known.has(name));
  if (unknown === undefined) return set;
  const choices = [...known]
    .filter((name) => !name.includes(':'))
    .sort()
    .join(', ');
  throw new UsageError(`--disable ${unknown}: nothing has that name; there are ${choices}`);
}

function endpointOf(text: string): GivenEndpoint {
  return { ...parseEndpoint(text), login: process.env.VPPSCOPE_CONTROL_PLANE_LOGIN?.trim() || undefined };
}

export async function loadPluginSet(
  { plugin: specifiers, disable, ligato = [], contiv = [] }: PluginFlags & ControlPlaneFlags,
  logger: Logger,
): Promise<PluginSet> {
  const loaded = await Promise.all([...new Set(specifiers)].map(loadPlugin));
  if (loaded.length > 0) surviveStrayErrors(loaded, logger);
  const controlPlanes = controlPlanePlugins({
    ligato: ligato.map(endpointOf),
    contiv: contiv.map(endpointOf),
  });
  return assemble([...BUILT_IN_PLUGINS, ...controlPlanes, ...loaded.map(({ plugin }) => plugin)], disable);
}

/** For hosts that are not this machine: `standIns` take the place of the built-in probes, and users' probes stay. */
export function withStandIns(set: PluginSet, standIns: readonly Probe[]): PluginSet {
  const builtIn = BUILT_IN_PLUGINS.flatMap(({ probes = [] }) => probes);
  const isDisabled = ({ name }: Probe): boolean =>
    builtIn.some((probe) => probe.name === name && !set.probes.includes(probe));
  return {
    ...set,
    probes: [
      ...standIns.filter((probe) => !isDisabled(probe)),
      ...set.probes.filter((probe) => !builtIn.includes(probe)),
    ],
  };
}
