import { HttpClient } from '../../client/http-client.js';
import type { Diagnoser } from '../../graph/diagnosis/diagnoser.js';
import { HOST_LOST } from '../../graph/findings/host-lost.js';
import { type Finding, SEVERITIES } from '../../graph/model/collections.js';
import type { GraphReader } from '../../graph/store/store.js';
import { type PodFilter, PodSelection } from '../../graph/traversal/pod-selection.js';
import { counted } from '../../graph/util/printable.js';
import { type Coverage, coverageOf } from '../../graph/view/coverage.js';
import type { ReadingFlags } from '../options/flags.js';
import { endpointFrom } from '../options/values.js';
import { findingGroups } from '../render/finding-groups.js';
import { findingBlock, SEVERITY_COLOURS } from '../render/findings.js';
import { viewLines, whyBlind } from '../render/view-health.js';
import type { LocalFlags } from '../runtime/local-snapshot.js';
import { Failure } from '../util/failure.js';
import { printJson, printLines, type Terminal, warningLogger } from '../util/terminal.js';

interface DoctorFlags extends ReadingFlags, LocalFlags, PodFilter {
  readonly local?: boolean;
  readonly all?: boolean;
}

interface Examination {
  readonly Findings: readonly Finding[];
  readonly Coverage: Coverage;
}

function examinationOf(graph: GraphReader, diagnosis: Diagnoser, at: number, pods: PodFilter): Examination {
  const all = diagnosis.findings();
  return {
    Findings: PodSelection.of(pods, graph)?.findings(all) ?? all,
    Coverage: coverageOf(graph, at, diagnosis.problems),
  };
}

/** Loads the probes and the rules only when there is no server to run them. */
async function examine(flags: DoctorFlags, terminal: Terminal): Promise<Examination> {
  if (flags.local === true) {
    const plugins = await (
      await import('../plugins/plugin-set.js')
    ).loadPluginSet(flags, warningLogger(terminal));
    const { graph, diagnosis } = await (
      await import('../runtime/local-snapshot.js')
    ).scanThisHost(flags, plugins, terminal);
    return examinationOf(graph, diagnosis, Date.now(), flags);
  }
  if (flags.file !== undefined) {
    const saved = await (await import('../runtime/saved-graph.js')).openSaved(flags.file, flags, terminal);
    return examinationOf(saved.graph, saved.diagnosis(), saved.at, flags);
  }
  const client = new HttpClient(endpointFrom(flags, terminal));
  const [Findings, Coverage] = await Promise.all([client.findings(flags), client.coverage()]);
  return { Findings, Coverage };
}

function summary({ Findings, Coverage }: Examination): string {
  const counts = SEVERITIES.map((severity) => {
    const count = Findings.filter(({ Severity }) => Severity === severity).length;
    return severity === 'info' ? `${count} info` : counted(count, severity);
  });
  const { Held = 0, Muted = 0 } = Coverage.Findings ?? {};
  const lastSeen = Findings.filter(
    ({ LastSeen, Code }) => LastSeen !== undefined && Code !== HOST_LOST,
  ).length;
  const unshown = [
    ...(Held > 0 ? [`${Held} too new to count`] : []),
    ...(Muted > 0 ? [`${Muted} muted`] : []),
  ];
  return `${counts.join(', ')}${lastSeen > 0 ? ` (${lastSeen} as last seen)` : ''}${unshown.length > 0 ? `; and ${unshown.join(', ')}` : ''}.`;
}

function printFindings({ Findings, Coverage }: Examination, isWhole: boolean, terminal: Terminal): void {
  for (const { shown, rest } of isWhole ? [{ shown: Findings, rest: undefined }] : findingGroups(Findings)) {
    for (const finding of shown) {
      const lines = findingBlock(finding, Coverage.Findings && Coverage.At);
      printLines(terminal, [...lines, ''], (index) =>
        index === 0 ? SEVERITY_COLOURS[finding.Severity] : undefined,
      );
    }
    if (rest !== undefined) printLines(terminal, [`... ${rest}; --all prints them`, '']);
  }
}

export async function doctor(flags: DoctorFlags, terminal: Terminal): Promise<void> {
  const examination = await examine(flags, terminal);
  const { Findings, Coverage } = examination;
  const Blind = whyBlind(Coverage);
  const Pass = Blind === undefined && !Findings.some(({ Severity }) => Severity === 'error');
  if (flags.json === true) {
    printJson(terminal, { Pass, Blind, ...examination });
  } else {
    printFindings(examination, flags.all === true, terminal);
    printLines(terminal, [
      ...viewLines(Coverage, flags.all === true),
      summary(examination),
      ...(Blind === undefined ? [] : [`Not a pass: ${Blind}.`]),
    ]);
  }
  if (!Pass) throw new Failure();
}
