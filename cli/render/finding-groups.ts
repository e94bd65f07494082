import type { Finding } from '../../graph/model/collections.js';
import { Multimap } from '../../graph/util/multimap.js';
import { counted } from '../../graph/util/printable.js';

const SHOWN_OF_A_CAUSE = 3;
const CAUSES_OF_A_CODE = 5;

export interface FindingGroup {
  readonly shown: readonly Finding[];
  /** It counts the findings that are left out, if there are any. */
  readonly rest: string | undefined;
}

/** Findings of one code have one cause if they say the same, apart from their names, paths and numbers. */
function causeOf({ Message, Remedy, Names, Affects, Commands, LastSeen }: Finding): string {
  const places = [...Names, ...Affects, ...Commands.flatMap(({ On, Host }) => [On, Host])];
  const names = new Set(places.flatMap((name) => name.split('/')));
  const words = `${Message} ${Remedy.split('\n', 1).join()}`.split(/[\s,;:.()"]+/);
  const wording = words.filter((word) => !/[\d/]/.test(word) && !names.has(word.replace(/'s$/, '')));
  return [LastSeen === undefined, ...wording].join(' ');
}

function groupedBy(findings: readonly Finding[], keyOf: (finding: Finding) => string): Finding[][] {
  return Array.from(Multimap.groupBy(findings, keyOf).groups(), (group) => [...group]);
}

function groupsOfCode(findings: readonly Finding[]): FindingGroup[] {
  const [code, causes] = [findings[0]?.Code ?? '', groupedBy(findings, causeOf)];
  const groups = causes.slice(0, CAUSES_OF_A_CODE).map((group): FindingGroup => {
    const more = group.length - SHOWN_OF_A_CAUSE;
    return {
      shown: group.slice(0, SHOWN_OF_A_CAUSE),
      rest: more > 0 ? `and ${more} more ${code} with this cause, ${group.length} in all` : undefined,
    };
  });
  const others = causes.slice(CAUSES_OF_A_CODE);
  if (others.length === 0) return groups;
  const rest = `and ${others.flat().length} more ${code} with ${counted(others.length, 'other cause')}`;
  return [...groups, { shown: [], rest }];
}

/** The first few findings of each severity, code and cause. `findings` is sorted worst first, and so is the result. */
export function findingGroups(findings: readonly Finding[]): FindingGroup[] {
  return groupedBy(findings, ({ Severity, Code }) => `${Severity} ${Code}`).flatMap(groupsOfCode);
}
