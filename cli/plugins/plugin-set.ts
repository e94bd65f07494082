import type { FindingRule } from '../../graph/findings/rule.js';
import { BUILT_IN_KINDS } from '../../graph/kinds/table.js';
import type { Matcher } from '../../graph/links/matcher.js';
import { KindTable } from '../../graph/model/kinds.js';
import type { Extensions } from '../../graph/plugin/plugin.js';
import type { Logger } from '../../graph/util/logger.js';
import {
  type GivenEndpoint,
  parseEndpoint,
  type Plugin,
  type Probe,
  type VppCollector,
  localSidCollector,
} from '../../probes/index.js';
import { collectorsOf } from '../../probes/vpp/fixed-tunnels.js';
import type { ControlPlaneFlags, PluginFlags } from '../options/flags.js';
import { UsageError } from '../util/usage-error.js';
import { BUILT_IN_PLUGINS, controlPlanePlugins } from './built-in.js';
import { guarded } from './guarded-kind.js';
import { loadPlugin } from './loader.js';
import { surviveStrayErrors } from './stray-errors.js';

export interface PluginSet extends Extensions {
  readonly probes: readonly Probe[];
  readonly collectors: readonly VppCollector[];
  readonly matchers: readonly Matcher[];
  readonly rules: readonly FindingRule[];
  /** Undefined where counters are turned off. */
  readonly countersMs: number | undefined;
}

const COUNTERS = { name: 'counters', intervalMs: 2000 };

const LOCAL_SIDS: Plugin = { name: localSidCollector.name, collectors: [localSidCollector] };

/** The agent reports itself under this name. */
const RESERVED_PROBES = ['host'];

/**
 * Plugins that were written for release 0.1 know only these built-in names. A later kind gives way to a plugin's part
 * of its name, and a later probe, collector, matcher or rule to one of its own sort and name.
 */
const FIRST_KINDS = 'memif tap af_packet vxlan ipip gre ipsec wireguard veth bond'.split(' ');
const FIRST_PARTS: Readonly<Record<string, readonly string[]>> = {
  probe: 'namespaces linux vpp ligato contiv'.split(' '),
  collector:
    'memif tap af_packet vxlan ipip gre ipsec wireguard subinterface bond bridge-domain xconnect l3xc linux-cp addresses acl'.split(
      ' ',
    ),
  matcher: 'memif tap af_packet vxlan ipip gre ipsec wireguard veth runs'.split(' '),
  rule: 'memif tap vxlan ipip gre xconnect duplicate-address acl kubernetes mtu ambiguity interface-down staleness traffic'.split(
    ' ',
  ),
};

/** A plugin, or one of its kinds. `within` is then the plugin's name. */
type Entry = Plugin & { readonly within?: string };

function entriesOf(plugin: Plugin): Entry[] {
  const kinds = (plugin.kinds ?? []).map((kind) => {
    const { name, matchers = [], rules = [] } = kind;
    return { name, within: plugin.name, kinds: [kind], collectors: collectorsOf(kind), matchers, rules };
  });
  return [...kinds, { ...plugin, kinds: [] }];
}

function refuseRepeats(names: readonly string[], describe: (name: string) => string): void {
  const twice = names.find((name, index) => names.indexOf(name) !== index);
  if (twice !== undefined)
    throw new UsageError(`${describe(twice)}; rename one, or --disable the plugin that has the other`);
}

/** `disabled` holds the names of plugins or of their parts; `matcher:memif` names one sort of part. */
function assemble(
  builtIn: readonly Plugin[],
  loaded: readonly Plugin[],
  disabled: readonly string[],
  logger: Logger,
): PluginSet {
  const added = loaded.flatMap(entriesOf);
  const known = new Set([...builtIn, ...added, COUNTERS].map(({ name }) => name));
  const isReplaced = (name: string): boolean =>
    BUILT_IN_KINDS.named(name) !== undefined &&
    !FIRST_KINDS.includes(name) &&
    added.some(
      ({ name: own, within = own, kinds = [], collectors = [], matchers = [], rules = [] }) =>
        !disabled.includes(within) &&
        [...kinds, ...collectors, ...matchers, ...rules].some((part) => part.name === name),
    );
  const keptPlugins = builtIn.filter(({ name }) => !isReplaced(name));
  function enabled<Part extends { readonly name: string }>(
    sort: string,
    partsOf: (plugin: Plugin) => readonly Part[] | undefined,
    reserved: readonly string[] = [],
  ): Part[] {
    const partsIn = (entry: Entry): Part[] =>
      (partsOf(entry) ?? []).filter((part) => {
        const names = [entry.within ?? entry.name, entry.name, part.name, `${sort}:${part.name}`];
        for (const name of names) known.add(name);
        return !names.some((name) => disabled.includes(name));
      });
    const own = added.flatMap(partsIn);
    const givesWay = ({ name }: Part): boolean =>
      FIRST_PARTS[sort]?.includes(name) === false && own.some((part) => part.name === name);
    const parts = [...keptPlugins.flatMap(partsIn).filter((part) => !givesWay(part)), ...own];
    refuseRepeats(
      [...reserved, ...parts.map(({ name }) => name)],
      (name) => `two ${sort}s are called ${name}`,
    );
    return parts;
  }
  const kept = BUILT_IN_KINDS.all.filter(({ name }) => !isReplaced(name));
  const ownKinds = enabled(
    'kind',
    (plugin) => plugin.kinds,
    kept.map(({ name }) => name),
  );
  const kinds = [...kept, ...ownKinds.map((kind) => guarded(kind, logger))];
  refuseRepeats(
    kinds.flatMap(({ name, types = [name] }) => types),
    (type) => `two kinds have the type ${type}`,
  );
  const set = {
    kinds: new KindTable(kinds),
    probes: enabled('probe', (plugin) => plugin.probes, RESERVED_PROBES),
    collectors: enabled('collector', (plugin) => plugin.collectors),
    matchers: enabled('matcher', (plugin) => plugin.matchers),
    rules: enabled('rule', (plugin) => plugin.rules),
    steps: enabled('step', (plugin) => plugin.steps),
    formats: enabled('format', (plugin) => plugin.formats),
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
  {
    plugin: specifiers,
    disable,
    ligato = [],
    contiv = [],
    listSids = false,
  }: PluginFlags & ControlPlaneFlags,
  logger: Logger,
): Promise<PluginSet> {
  const loaded = await Promise.all([...new Set(specifiers)].map(loadPlugin));
  if (loaded.length > 0) surviveStrayErrors(loaded, logger);
  const controlPlanes = controlPlanePlugins({
    ligato: ligato.map(endpointOf),
    contiv: contiv.map(endpointOf),
  });
  return assemble(
    [...BUILT_IN_PLUGINS, ...controlPlanes, ...(listSids ? [LOCAL_SIDS] : [])],
    loaded.map(({ plugin }) => plugin),
    disable,
    logger,
  );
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
