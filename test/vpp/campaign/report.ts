import type { Case } from './cases.js';
import type { Step } from './faults/fault.js';
import type { Veth } from './network/model.js';
import type { Look } from './rig/product.js';
import { alarmsOf, type Evidence, firstDrop, type Miss, type Outcome } from './trial.js';

export type Result = Case & Outcome;

const indented = (lines: readonly string[]) => lines.map((line) => `  ${line}`);
const vethText = (veth: Veth) => `veth ${veth.map(({ box, name }) => `${box.name}/${name}`).join(' - ')}`;

function stepLines(step: Step): string[] {
  if ('veth' in step) return [vethText(step.veth)];
  return 'cli' in step
    ? step.cli.map((line) => `${step.box.name}# ${line}`)
    : step.shell.map((line) => `${step.box.name}$ ${line}`);
}

function lookLines({ path, refusal, findings }: Look): string[] {
  const ways = path ? (['Forward', 'Back'] as const).map((name) => [name, path[name]] as const) : [];
  return [
    `Path: ${path?.Verdict ?? refusal}`,
    ...ways.flatMap(([name, { Verdict, Hops }]) => [
      `${name}: ${Verdict}`,
      ...indented(Hops.map((hop) => `${hop.Verdict.padEnd(8)}${hop.Name}  ${hop.Note ?? ''}`)),
    ]),
    ...(path?.Notes ?? []).map((note) => `Note: ${note}`),
    ...findings.map(({ Severity, Code, Message }) => `Finding: ${Severity} ${Code}: ${Message}`),
  ];
}

function missText({ miss, when, look, details }: Evidence): string {
  if (!look) return `${miss}: ${details.split('\n')[0]}`;
  if (miss === 'alarm') return `alarm: ${[...new Set(alarmsOf(look).map(({ Code }) => Code))].join(', ')}`;
  const hops = look.path ? [...look.path.Forward.Hops, ...look.path.Back.Hops] : [];
  const hop = firstDrop(look) ?? hops.find(({ Verdict }) => Verdict === 'UNKNOWN');
  const said = hop
    ? `: ${hop.Verdict} at ${hop.Name}: ${hop.Note}`
    : look.refusal
      ? `: ${look.refusal.trim()}`
      : '';
  return `${miss}${miss === 'false DROP' ? ` (${when})` : ''}${said}`.slice(0, 200);
}

export function line({ number, kind, network, truth, locatedAfterSeconds, misses }: Result): string {
  const located = locatedAfterSeconds ? [`located in ${locatedAfterSeconds.toFixed(0)} s`] : [];
  const score = [...located, ...misses.map(missText)].join('; ') || 'ok';
  const flag = misses.length > 0 ? 'MISS' : '    ';
  return `${flag} ${String(number).padStart(3)} ${kind.padEnd(29)} ${(truth ?? 'healthy').padEnd(8)} ${score}  [${network.summary.join(', ')}]`;
}

/** All that is needed to understand a network's misses without building it again. */
export function account(result: Result): string {
  const { network, fault, misses, last, errors } = result;
  return [
    line(result),
    `The client pings ${network.target} with IP packets of ${network.size} bytes.`,
    ...(fault
      ? [
          `\n== Fault: in ${[...new Set(fault.boxes)].map(({ name }) => name).join(' or ')}, ${String(fault.cause)}`,
          ...fault.steps.flatMap(stepLines),
        ]
      : []),
    ...misses.flatMap(({ miss, when, look, details }) => [
      `\n== ${miss}, while ${when}`,
      ...(look ? lookLines(look) : []),
      '',
      details,
    ]),
    ...(misses.length > 0 ? [] : ['\n== At the end', ...(last ? lookLines(last) : []), errors]),
    '\n== Network',
    ...network.veths.map(vethText),
    ...network.boxes.flatMap(({ name, kind, host, sharesHostNetwork, shell, cli, lateShell }) => [
      `${name}: ${kind}${host ? ` on ${host.name}` : ''}${sharesHostNetwork ? ', in its network namespace' : ''}`,
      ...indented([...shell, ...cli, ...lateShell]),
    ]),
    '',
  ].join('\n');
}

export function totals(results: readonly Result[]) {
  const numbers = (matches: (result: Result) => unknown) =>
    results.filter(matches).map(({ number }) => number);
  const missed = (wanted: Miss) => numbers(({ misses }) => misses.some(({ miss }) => miss === wanted));
  const outages = results.filter(({ truth }) => truth === 'fails');
  return {
    networks: results.length,
    outages: outages.length,
    kindsOfOutage: new Set(outages.map(({ kind }) => kind)).size,
    located: outages.filter(({ locatedAfterSeconds }) => locatedAfterSeconds).length,
    stillPinging: numbers(({ truth }) => truth === 'pings'),
    degraded: numbers(({ truth }) => truth === 'degraded'),
    degradedWithNoFinding: numbers(
      ({ truth, last }) => truth === 'degraded' && last && alarmsOf(last).length === 0,
    ),
    falsePass: missed('false PASS'),
    falseDrop: missed('false DROP'),
    alarm: missed('alarm'),
    healthyButUnknown: missed('healthy but UNKNOWN'),
    notLocated: missed('not located'),
    notBuilt: missed('not built'),
  };
}

export function totalsText(results: readonly Result[]): string {
  return Object.entries(totals(results))
    .map(
      ([name, value]) => `${name}: ${Array.isArray(value) ? `${value.length}  ${value.join(',')}` : value}`,
    )
    .join('\n');
}
