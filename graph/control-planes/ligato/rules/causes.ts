import { counted } from '../../../plugin/index.js';
import { type Dependency, isExact, isGone, type Revision } from '../intent/intent.js';
import { INTERFACE_PREFIX } from '../intent/tags.js';

/** Returns a value's current or past revision, or undefined if the agent has no such value. */
export type ValueAt = (key: string) => Revision | undefined;

export interface RootCause {
  /** The chain of keys from the queried value to the value that waits for this cause. */
  readonly via: readonly string[];
  readonly dependency: Dependency;
  /** The key is undefined if any of several keys would satisfy the dependency and none exists. */
  readonly key: string | undefined;
  /** The value is undefined if the agent does not have it. */
  readonly value: Revision | undefined;
}

const MAX_KEYS_NAMED = 8;

/** Each entry pairs a pattern of derived keys with the prefix of the values that they are derived from. */
const DERIVATIONS = [
  [/^vpp\/interface\/(.+?)\/(?:address|vrf|link-state|has-IP-address)\b/s, INTERFACE_PREFIX],
  [/^vpp\/bd\/(.+?)\/interface\//s, 'config/vpp/l2/v2/bridge-domain/'],
  [/^linux\/interface\/(.+?)\/address\//s, 'config/linux/interfaces/v2/interface/'],
] as const;

/**
 * Returns the keys that block a dependency. A derived key cannot exist until its parent value is applied, so an
 * unapplied parent is the blocker.
 */
function blockersOf(dependency: Dependency, valueAt: ValueAt): readonly string[] {
  const targets = targetsOf(dependency);
  const [source] = DERIVATIONS.flatMap(([pattern, prefix]) => {
    const name = pattern.exec(dependency.Key ?? '')?.[1];
    return name === undefined ? [] : prefix + name;
  });
  return source !== undefined && !valueAt(source)?.Available ? [source] : targets;
}

export function unmetOf({ State, DependsOn = [], Unmet }: Revision, valueAt: ValueAt): Dependency[] {
  if (State !== 'PENDING') return [];
  return Unmet
    ? Unmet.map((Label) => DependsOn.find((each) => each.Label === Label) ?? { Label, Matches: [] })
    : DependsOn.filter(({ Matches }) => !Matches.some((key) => valueAt(key)?.Available));
}

export function targetsOf(dependency: Dependency): readonly string[] {
  return isExact(dependency) ? [dependency.Key ?? ''] : dependency.Matches;
}

/**
 * Ranks causes, lowest first. A configurable key, or an existing but broken value, is more informative than a derived
 * key.
 */
function rankOf({ key, value }: RootCause): number {
  return value || key?.startsWith('config/') ? 0 : key === undefined ? 2 : 1;
}

/** Follows pending values to the causes that block them. The result is empty if the values only wait for each other. */
export function rootCauses(start: string, valueAt: ValueAt): RootCause[] {
  const roots: RootCause[] = [];
  /** Maps each visited key to the key that waits for it. */
  const waiters = new Map<string, string | undefined>([[start, undefined]]);
  const pathTo = (last: string): string[] => {
    const keys: string[] = [];
    for (let key: string | undefined = last; key !== undefined; key = waiters.get(key)) keys.push(key);
    return keys.reverse();
  };
  const queue = [start];
  for (const waiter of queue) {
    const waiting = valueAt(waiter);
    for (const dependency of waiting ? unmetOf(waiting, valueAt) : []) {
      const found = (key?: string, value?: Revision): number =>
        roots.push({ via: pathTo(waiter), dependency, key, value });
      const targets = blockersOf(dependency, valueAt);
      if (targets.length === 0) found();
      for (const key of targets.filter((each) => !waiters.has(each))) {
        waiters.set(key, waiter);
        const value = valueAt(key);
        if (value?.State === 'PENDING') queue.push(key);
        else if (!value || isGone(value.State)) found(key);
        else if (!value.Available) found(key, value);
      }
    }
  }
  const best = roots.reduce((least, root) => Math.min(least, rankOf(root)), Infinity);
  return roots.filter((root) => rankOf(root) === best);
}

/** Returns the interface whose link must come up, if that is the cause. */
export function downLinkOf({ key = '' }: RootCause): string | undefined {
  return /^vpp\/interface\/(.+)\/link-state\/UP$/s.exec(key)?.[1];
}

/** Returns a phrase of the form "waits for …". */
export function describeWait(root: RootCause): string {
  const between = root.via.slice(1);
  const unnamed = between.length - MAX_KEYS_NAMED;
  const named = [
    ...between.slice(0, MAX_KEYS_NAMED),
    ...(unnamed > 0 ? [counted(unnamed, 'further value')] : []),
  ];
  const through = named.length > 0 ? `, through ${named.join(' and ')},` : '';
  return `waits${through} for ${describeCause(root)}`;
}

/** Returns the remedy for a cause that is a missing value. */
export function remedyFor(root: RootCause): string {
  if (downLinkOf(root) !== undefined) return 'It is applied when that link comes up.';
  return root.key?.startsWith('config/')
    ? `Configure ${root.key}, or correct the name in ${root.via.at(-1) ?? ''}.`
    : 'It is applied by itself once what it waits for is there.';
}

function describeCause(root: RootCause): string {
  const {
    dependency: { Label, Key },
    key,
    value,
  } = root;
  const link = downLinkOf(root);
  if (link !== undefined) return `the link of ${link} to come up`;
  if (key === undefined)
    return Key === undefined
      ? `its dependency ${Label}, which nothing meets`
      : `any of ${Key} (${Label}), and there is none`;
  if (!value) return `${key} (${Label}), which the agent does not have`;
  return `${key} (${Label}), which is ${value.State}${value.Error === undefined ? '' : `: ${value.Error}`}`;
}
