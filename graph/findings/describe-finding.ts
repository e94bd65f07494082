import { z } from 'zod';
import { chainPathsThrough, endsOf } from '../chains/chain-path.js';
import { Reach, type ReachLimits } from '../chains/reach.js';
import { isAttached } from '../chains/workloads.js';
import { type Finding, SEVERITIES } from '../model/collections.js';
import type { GraphNode } from '../model/elements.js';
import { recordId } from '../model/ids.js';
import { ownName } from '../model/pods.js';
import type { Traversal } from '../traversal/traversal.js';
import { printable } from '../util/printable.js';
import { causeOf } from '../util/schema-error.js';
import type { Diagnosis, RemedyCommand } from './rule.js';

const nodes = z.array(z.object({ ID: z.string(), Metadata: z.object({}) }));

const diagnosesShape = z.array(
  z.object({
    code: z.string().regex(/^[a-z0-9][a-z0-9.-]*$/, 'expected lower-case letters, digits, . and -'),
    severity: z.enum(SEVERITIES),
    nodes: nodes.min(1),
    message: z.string(),
    remedy: z.string(),
    commands: z.array(z.object({ at: nodes.element, words: z.array(z.string().or(z.number())) })).optional(),
    cause: z.string().optional(),
    breaks: nodes.optional(),
    affects: nodes.optional(),
  }),
);

/** Validates a rule's result at run time, since a plugin may not be type-checked. */
export function checkDiagnoses(diagnoses: unknown): void {
  const { error } = diagnosesShape.safeParse(diagnoses);
  if (error) throw new TypeError(`it must give an array of diagnoses: ${causeOf(error)}`);
}

/** True if the word needs no quoting, either in a shell or in VPP's CLI. */
export function isPlainWord(word: string | number): boolean {
  return /^[\w@][\w@./:,=+-]*$/.test(String(word));
}

function commandsOf(commands: readonly RemedyCommand[], traversal: Traversal): Finding['Commands'] {
  if (!commands.every(({ words }) => words.every(isPlainWord))) return [];
  return commands.map(({ at, words }) => ({
    On: traversal.title((at.Metadata.Type === 'vpp' ? undefined : traversal.owner(at)) ?? at),
    Host: at.Host,
    Command: words.join(' '),
  }));
}

function remedyOf(advice: string, commands: Finding['Commands']): string {
  const lines = commands.flatMap(({ On, Host, Command }, index) => {
    const isSamePlace = commands[index - 1]?.On === On && commands[index - 1]?.Host === Host;
    return isSamePlace ? [Command] : [`In ${On}${On === Host ? '' : ` on ${Host}`}, run:`, Command];
  });
  return [advice, ...lines].map(printable).join('\n');
}

/** A finding is described within a commit. Past these limits it names the router or bridge, and not all behind it. */
const REACH: ReachLimits = { steps: 1024, ports: 256 };

/** Each tunnel of a mesh has an info finding until its far end is watched, and would list the whole bridge for it. */
const NO_REACH: ReachLimits = { steps: 0, ports: 0 };

function workloadsBehind(
  affected: readonly GraphNode[],
  limits: ReachLimits,
  traversal: Traversal,
): GraphNode[] {
  const [reach, all] = [new Reach(traversal, limits), new Set<GraphNode>()];
  for (const node of affected) {
    const paths = chainPathsThrough(node, traversal);
    for (const ends of paths.length > 0 ? paths.map(endsOf) : [[node]]) {
      for (const end of ends) all.add(end);
      reach.extend(ends);
    }
  }
  for (const end of reach.paths.flatMap(endsOf)) if (!isAttached(end, traversal)) all.add(end);
  return [...new Set(Array.from(all, (end) => traversal.workload(end)))];
}

function idsOf(list: readonly GraphNode[]): string[] {
  return list.map(({ ID }) => ID);
}

/** Builds a finding from a diagnosis. The caller sets its `Since`. */
export function describeFinding(diagnosis: Diagnosis, traversal: Traversal): Finding {
  const { code, cause, breaks = [], affects = diagnosis.nodes } = diagnosis;
  const Commands = commandsOf(diagnosis.commands ?? [], traversal);
  const affected = workloadsBehind(affects, diagnosis.severity === 'info' ? NO_REACH : REACH, traversal);
  return {
    ID: recordId('finding', [code, ...(cause === undefined ? idsOf(diagnosis.nodes).sort() : [cause])]),
    Code: code,
    Severity: diagnosis.severity,
    Nodes: idsOf(diagnosis.nodes),
    Names: diagnosis.nodes.map((node) => traversal.label(node)),
    Message: diagnosis.message,
    Remedy: remedyOf(diagnosis.remedy, Commands),
    Commands,
    Affects: [...new Set(affected.map(ownName))].sort(),
    AffectedNodes: idsOf(affected).sort(),
    Breaks: idsOf(breaks),
    Owners: traversal.ownerIds(diagnosis.nodes),
    Since: 0,
  };
}

/** Merges findings with one ID. The text comes from the first, and the nodes from all of them. */
export function mergeFindings(first: Finding, others: readonly Finding[]): Finding {
  if (others.length === 0) return first;
  const all = [first, ...others];
  const union = (key: 'Affects' | 'AffectedNodes' | 'Breaks' | 'Owners'): string[] =>
    [...new Set(all.flatMap((finding) => finding[key]))].sort();
  const named = new Map(
    all.flatMap(({ Nodes, Names }) => Nodes.map((id, index) => [id, Names[index] ?? id])),
  );
  const [Affects, Breaks, Owners] = [union('Affects'), union('Breaks'), union('Owners')];
  return {
    ...first,
    Nodes: [...named.keys()],
    Names: [...named.values()],
    Affects,
    AffectedNodes: union('AffectedNodes'),
    Breaks,
    Owners,
  };
}
