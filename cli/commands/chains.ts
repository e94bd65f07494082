import { HttpClient } from '../../client/http-client.js';
import type { Chain } from '../../graph/model/collections.js';
import { type PodFilter, PodSelection } from '../../graph/traversal/pod-selection.js';
import { counted } from '../../graph/util/printable.js';
import type { ReadingFlags } from '../options/flags.js';
import { endpointFrom } from '../options/values.js';
import { CHAIN_COLOURS, chainLine } from '../render/chains.js';
import { printJson, printLines, type Terminal } from '../util/terminal.js';

interface ChainsFlags extends ReadingFlags, PodFilter {
  readonly through?: string;
}

async function savedChains(
  file: string,
  { through, ...flags }: ChainsFlags,
  terminal: Terminal,
): Promise<readonly Chain[]> {
  const saved = await (await import('../runtime/saved-graph.js')).openSaved(file, flags, terminal);
  const { chainsThrough } = await import('../../graph/chains/through.js');
  const all = saved.diagnosis().chains();
  const found = through === undefined ? all : chainsThrough(through, all, saved.graph, flags.namespace);
  return PodSelection.of(flags, saved.graph)?.chains(found) ?? found;
}

export async function chains(flags: ChainsFlags, terminal: Terminal): Promise<void> {
  const { file, through, json } = flags;
  const found = await (file === undefined
    ? new HttpClient(endpointFrom(flags, terminal)).chains(flags)
    : savedChains(file, flags, terminal));
  if (json === true) {
    printJson(terminal, found);
    return;
  }
  printLines(terminal, found.map(chainLine), (index) => CHAIN_COLOURS[found[index]?.State ?? 'UP']);
  if (through === undefined) {
    if (found.length === 0) terminal.err('There are no chains.\n');
    return;
  }
  const workloads = [...new Set(found.flatMap(({ Workloads }) => Workloads))].sort();
  const between = workloads.length > 0 ? `, with ends in ${workloads.join(', ')}` : '';
  printLines(terminal, [
    ...(found.length > 0 ? [''] : []),
    `${counted(found.length, 'chain')} through ${through}${between}`,
  ]);
}
