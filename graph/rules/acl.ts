import {
  type Acl,
  ACL_DIRECTIONS,
  aclNodesOn,
  aclOf,
  aclTitle,
  type Diagnosis,
  FILTERS,
  type FindingRule,
  firstMatches,
  type GraphNode,
  type PlacedRule,
  placedRules,
  ruleText,
  textOf,
  type Traversal,
} from '../plugin/index.js';

/** The work grows with the square of the rules, so later ones are not judged. */
const MAX_RULES_JUDGED = 1000;
/** One ACL gives at most this many findings. The last of them counts the rest. */
const MAX_FINDINGS = 10;
const MAX_RULES_NAMED = 3;

interface DeadRule {
  readonly dead: PlacedRule;
  /** The earlier rules that match its packets first. */
  readonly shadows: readonly PlacedRule[];
}

/** Each distinct list of ACLs that precede this one on an interface. If it is first anywhere, no other ACL shadows it. */
function listsBefore(node: GraphNode, traversal: Traversal): Acl[][] {
  const lists = new Map<string, GraphNode[]>();
  for (const { edge, far } of traversal.hops(node, FILTERS, 'out')) {
    if (edge.Metadata.Position === 0) return [[]];
    const direction = ACL_DIRECTIONS.find((each) => each === edge.Metadata.Type) ?? 'input';
    const all = aclNodesOn(far, direction, traversal);
    const before = all.slice(0, Math.max(0, all.indexOf(node)));
    lists.set(before.map(({ ID }) => ID).join(), before);
  }
  return lists.size === 0
    ? [[]]
    : [...lists.values()].map((list) => list.flatMap((each) => aclOf(each) ?? []));
}

function findDeadRules(acl: Acl, lists: readonly Acl[][], version: string | undefined): DeadRule[] {
  const own = placedRules(acl, version).slice(0, MAX_RULES_JUDGED);
  const foreign = lists.map((list) =>
    list.flatMap((each) => placedRules(each, version)).slice(0, MAX_RULES_JUDGED),
  );
  return own.flatMap((dead): DeadRule | [] => {
    const [{ reach }, earlier] = [dead, own.slice(0, dead.number)];
    if ('never' in reach) return { dead, shadows: [] };
    const matches = foreign.map((rules) => firstMatches(reach, [...rules, ...earlier]));
    if (matches.some(({ hasRest }) => hasRest)) return [];
    return { dead, shadows: matches.flatMap(({ matching }) => matching) };
  });
}

/** Caches the result, because an ACL is examined again whenever it is bound to another interface. */
const judged = new WeakMap<Acl, { readonly version: string | undefined; readonly dead: DeadRule[] }>();

function deadRules(acl: Acl, lists: readonly Acl[][], version: string | undefined): DeadRule[] {
  if (lists.flat().length > 0) return findDeadRules(acl, lists, version);
  const known = judged.get(acl);
  const dead = known && known.version === version ? known.dead : findDeadRules(acl, lists, version);
  judged.set(acl, { version, dead });
  return dead;
}

/** True if the packets that the dead rule describes get a different action from the rule's own. */
function isOverruled({ dead, shadows }: DeadRule): boolean {
  return shadows.length === 0 || shadows.some(({ rule }) => rule.Action !== dead.rule.Action);
}

function reasonOf({ dead, shadows }: DeadRule): string {
  if ('never' in dead.reach) return dead.reach.never;
  const names = new Set(
    shadows.map(
      ({ acl, number, rule }) =>
        `rule ${number}${acl === dead.acl ? '' : ` of ${aclTitle(acl)}`} (${ruleText(rule)})`,
    ),
  );
  const more = names.size > MAX_RULES_NAMED ? [`${names.size - MAX_RULES_NAMED} more`] : [];
  const listed = [...[...names].slice(0, MAX_RULES_NAMED), ...more].join(' and ');
  return `${listed} ${names.size > 1 ? 'take' : 'takes'} all of its packets first`;
}

function remedyOf(found: DeadRule): string {
  if (found.shadows.length === 0) return 'Correct the rule, or delete it.';
  return isOverruled(found)
    ? 'The first rule to match decides. If this one is meant to, move it up; otherwise delete it.'
    : 'It changes nothing, and can be deleted.';
}

export const aclRule: FindingRule = {
  name: 'acl',
  kinds: ['acl'],
  codes: ['acl-shadowed'],

  examine(node, traversal) {
    const acl = aclOf(node);
    if (!acl) return [];
    const vpp = traversal.owner(node) ?? node;
    const all = deadRules(acl, listsBefore(node, traversal), textOf(vpp.Metadata.Version));
    const shown = all
      .toSorted((a, b) => Number(isOverruled(b)) - Number(isOverruled(a)))
      .slice(0, MAX_FINDINGS);
    return shown.map((found, place): Diagnosis => {
      const { number, rule } = found.dead;
      const others = place === MAX_FINDINGS - 1 ? all.length - MAX_FINDINGS : 0;
      return {
        code: 'acl-shadowed',
        severity: isOverruled(found) ? 'warning' : 'info',
        nodes: [node],
        cause: `${node.ID} ${number}`,
        message: `rule ${number} (${ruleText(rule)}) of ${aclTitle(acl)} in ${traversal.title(vpp)} can never match: ${reasonOf(found)}${others > 0 ? `. Nor can ${others} more of its rules` : ''}`,
        remedy: remedyOf(found),
      };
    });
  },
};
