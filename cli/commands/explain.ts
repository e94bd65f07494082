import { HttpClient } from '../../client/http-client.js';
import { splitLabel } from '../../graph/control-planes/ligato/models/registry.js';
import type { GraphEdge, GraphNode, GraphSnapshot } from '../../graph/model/elements.js';
import { Store } from '../../graph/store/store.js';
import { explain as explainIn, type ExplainOptions } from '../../probes/ligato/explain/explain.js';
import type { ReadingFlags } from '../options/flags.js';
import { endpointFrom } from '../options/values.js';
import { explanationLines } from '../render/explanation.js';
import { readSnapshotFile } from '../runtime/snapshot-file.js';
import { printJson, printLines, type Terminal } from '../util/terminal.js';

const AGENTS = `G.V().Has('Type', 'controlplane')`;
/** Selects each ligato agent, its owners, and the pods that run those owners. */
const HOLDERS = `${AGENTS}.Ascendants(0).Ascendants('RelationType', 'runs').SubGraph()`;
const CALLED = `G.V().Has('Type', 'intent').Or(Has('Key', $text), Has('LogicalName', $text), Out('Name', $text), HasNot('Model').Has('Key', Regex($ending))).Descendants('RelationType', 'realises').Ascendants().SubGraph()`;
/** Selects everything in the agent's VPP, and the Linux links that its values created. */
const WHOLE = `G.V($id).Ascendants().Descendants(2).Descendants('RelationType', 'realises').Ascendants().SubGraph()`;

/** A longer pattern could exceed what the server compiles. */
const MAX_ENDING_CHARACTERS = 100;

/** Matches the keys that end in this text. Each character is given by its code, so none has a meaning in the pattern. */
function endingPattern(text: string): string {
  const codes = Array.from(text, (character) => `\\x{${(character.codePointAt(0) ?? 0).toString(16)}}`);
  return `.*${codes.slice(-MAX_ENDING_CHARACTERS).join('')}`;
}

function joined(graphs: readonly GraphSnapshot[]): GraphSnapshot {
  const distinct = <Element extends GraphNode>(all: readonly Element[]): Element[] => [
    ...new Map(all.map((each) => [each.ID, each])).values(),
  ];
  return {
    Nodes: distinct(graphs.flatMap(({ Nodes }) => Nodes)),
    Edges: distinct<GraphEdge>(graphs.flatMap(({ Edges }) => Edges)),
  };
}

/** Fetches only the values of the agent in question, because a whole cluster has too many. */
async function excerptFor(text: string, client: HttpClient, { vpp }: ExplainOptions): Promise<GraphSnapshot> {
  const ask = (gremlin: string, params = {}): Promise<GraphSnapshot> =>
    client.query(gremlin, { as: 'graph', params });
  const { key } = splitLabel(text.trim());
  const first = await Promise.all([
    ask(HOLDERS),
    ask(CALLED, { text: key, ending: endingPattern(`/${key}`) }),
  ]);
  const [chosen] = explainIn(text, Store.from(joined(first)), { vpp });
  return joined([...first, await ask(WHOLE, { id: chosen?.AgentID })]);
}

export async function explain(
  text: string,
  flags: ReadingFlags & ExplainOptions,
  terminal: Terminal,
): Promise<void> {
  const snapshot = await (flags.file === undefined
    ? excerptFor(text, new HttpClient(endpointFrom(flags, terminal)), flags)
    : readSnapshotFile(flags.file));
  const explanations = explainIn(text, Store.from(snapshot), flags);
  if (flags.json === true) printJson(terminal, explanations);
  else
    printLines(
      terminal,
      explanations.flatMap((each, index) => [...(index > 0 ? [''] : []), ...explanationLines(each)]),
    );
}
