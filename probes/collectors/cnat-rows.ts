import {
  ANY_INDEX,
  canonicalAddress,
  type CnatBackend,
  type CnatRole,
  type CnatTranslation,
  type Fields,
  Multimap,
  reachOf,
  type SourceNat,
} from '../plugin/index.js';
import { sortedByAddress } from './rows.js';

/** A path follows each of this many backends of a translation. */
const MAX_BACKENDS = 8;
const MAX_TRANSLATIONS = 2048;
const MAX_TRANSLATION_BYTES = 256 * 1024;
/** Calico excludes the address of each node. */
const MAX_EXCLUDED_PREFIXES = 2048;
const NO_NAT_FLAG = 2;

const ROLES = new Map<string, CnatRole>([
  ['Included v4', 'snat4'],
  ['Included v6', 'snat6'],
  ['k8s pod', 'pod'],
  ['k8s host', 'host'],
]);

/** An endpoint that names an interface is not in use until that has an address. */
function isResolved(endpoint: Fields): boolean {
  return endpoint.number('sw_if_index') === ANY_INDEX || reachOf(endpoint.text('addr')) !== 'none';
}

function readBackend(path: Fields): CnatBackend[] {
  const endpoint = path.struct('dst_ep');
  if (!isResolved(endpoint) || !isResolved(path.struct('src_ep'))) return [];
  const IsDirect = (path.number('flags') & NO_NAT_FLAG) !== 0 || undefined;
  return [{ Address: endpoint.text('addr'), Port: endpoint.number('port') || undefined, IsDirect }];
}

export function readTranslation(row: Fields): CnatTranslation[] {
  const translation = row.struct('translation');
  const vip = translation.struct('vip');
  if (!isResolved(vip)) return [];
  const backends = translation.structs('paths').flatMap(readBackend);
  return [
    {
      Address: vip.text('addr'),
      Protocol: translation.number('ip_proto'),
      Port: vip.number('port'),
      Backends: sortedByAddress(backends, ({ Address }) => Address).slice(0, MAX_BACKENDS),
      BackendCount: backends.length,
    },
  ];
}

/** The translations that are published, in the order of their addresses. */
export function leadingTranslations(all: readonly CnatTranslation[]): CnatTranslation[] {
  let room = MAX_TRANSLATION_BYTES;
  return sortedByAddress(all, ({ Address }) => Address)
    .slice(0, MAX_TRANSLATIONS)
    .filter((each) => (room -= JSON.stringify(each).length + 1) >= 0);
}

export interface SourcePolicy {
  readonly sourceNat: SourceNat;
  /** By the interface's name. */
  readonly roles: Multimap<string, CnatRole>;
}

/** An address reads `ip4: ADDRESS;0`, or `ip4: INTERFACE (ADDRESS);0`. */
function addressesIn(text: string): string[] {
  return [...text.matchAll(/^ {2}ip[46]: (?:.* \()?([\d.:a-f]+)\)?;\d+\r?$/gm)]
    .flatMap(([, address = '']) => canonicalAddress(address) ?? [])
    .filter((address) => reachOf(address) !== 'none');
}

/** Parses `show cnat snat-policy`, since no message lists the prefixes or the interfaces. Undefined if it has no address. */
export function sourcePolicyIn(text: string, hasOthers: boolean): SourcePolicy | undefined {
  const [head = '', ...sections] = text.split(/^(\S.*) interfaces:\r?$/m);
  const roles = new Multimap<string, CnatRole>();
  let IsForKubernetes: true | undefined;
  for (let place = 0; place < sections.length; place += 2) {
    const role = ROLES.get(sections[place] ?? '');
    for (const [, name = ''] of sections[place + 1]?.matchAll(/^ {2}(\S.*?)\r?$/gm) ?? []) {
      if (role !== undefined) roles.add(name, role);
      if (role === 'pod' || role === 'host') IsForKubernetes = true;
    }
  }
  const prefixes = [...head.matchAll(/^ +\d+: ([\d.:a-f]+)\/(\d+)(?: dst)?\r?$/gm)].flatMap(
    ([, base = '', length = '']) => (canonicalAddress(base) === undefined ? [] : `${base}/${length}`),
  );
  const Addresses = addressesIn(head);
  if (Addresses.length === 0 && !hasOthers && !IsForKubernetes) return undefined;
  const Excluded = sortedByAddress(prefixes, (prefix) => prefix).slice(0, MAX_EXCLUDED_PREFIXES);
  const IsPartial = hasOthers || Excluded.length < prefixes.length || undefined;
  return { sourceNat: { Addresses, Excluded, IsPartial, IsForKubernetes }, roles };
}
