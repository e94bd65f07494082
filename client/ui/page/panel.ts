import { html, nothing, type TemplateResult } from 'lit-html';
import type { Chain, Finding } from '../../../graph/model/collections.js';
import { textOf } from '../../../graph/util/json.js';
import { nameOf } from '../../../graph/model/elements.js';
import { printable } from '../../../graph/util/printable.js';
import { type Details, isBetweenItsEnds } from '../../../graph/view/details.js';
import { viewFieldsOf } from '../../../graph/view/model.js';
import { hopType } from '../../../graph/traversal/traversal.js';
import { NOTHING_CHOSEN } from './address.js';
import { intentRowsOf, type Row, rowsOf } from './fields.js';
import { badge, chainButton, findingButton, type Go } from './lists.js';
import type { Chosen } from './readings.js';

const MOST_AFFECTED = 12;

function nodeButton(id: string, name: string, go: Go): TemplateResult {
  return html`<button class="node" @click=${() => go({ ...NOTHING_CHOSEN, select: id })}>
    ${printable(name)}
  </button>`;
}

/** A chain as a straight line of hops. */
function lineOf({ Nodes, Names, Hops, Down, Ring }: Chain, go: Go): TemplateResult {
  const stops = Nodes.map((id, index) => {
    const hop = Hops[index];
    const isDown = Down !== undefined && (Down.Hop === undefined ? Down.Node === id : Down.Hop === index);
    const via = hop && `${printable(hop.Type)}${hop.VNI === undefined ? '' : ` ${hop.VNI}`}`;
    const isDeadEnd = isDown && Down.Hop === undefined;
    return html`<li>
      ${isDeadEnd ? html`<b class="error">✕</b>` : nothing}${nodeButton(id, Names[index] ?? id, go)}
      ${via === undefined ? nothing : isDown && !isDeadEnd ? html`<span class="hop error">✕ ${via}</span>` : html`<span class="hop">${via}</span>`}
    </li>`;
  });
  return html`<ol class="hops">
    ${stops}${Ring ? html`<li class="quiet">and round again</li>` : nothing}
  </ol>`;
}

function findingPanel(finding: Finding, chains: readonly Chain[], go: Go): TemplateResult {
  const { Severity, Code, Since, LastSeen, Message, Remedy, Commands, Affects, Nodes, Names } = finding;
  const advice = Remedy.split('\n').filter((line) => !Commands.some(({ Command }) => line.includes(Command)));
  const lastSeen = LastSeen === undefined ? '' : `; last seen ${new Date(LastSeen).toLocaleString()}`;
  const unnamed = Affects.length > MOST_AFFECTED ? ` and ${Affects.length - MOST_AFFECTED} more` : '';
  return html`<h2>
      ${badge(Severity)} ${printable(Code)}
      <span class="quiet">since ${new Date(Since).toLocaleString()}${lastSeen}</span>
    </h2>
    <p>${printable(Message)}</p>
    ${Affects.length > 0 ? html`<p><b>Affects</b> ${printable(Affects.slice(0, MOST_AFFECTED).join(', '))}${unnamed}</p>` : nothing}
    <p><b>Remedy</b> ${printable(advice.join(' '))}</p>
    ${Commands.map(({ On, Command }) => html`<p><span class="quiet">on ${printable(On)}:</span> <code>${printable(Command)}</code></p>`)}
    <p>${Nodes.map((id, index) => nodeButton(id, Names[index] ?? id, go))}</p>
    ${chains.filter(({ Hops }) => Hops.length > 0).map((chain) => lineOf(chain, go))}`;
}

function chainPanel(chain: Chain, findings: readonly Finding[], go: Go): TemplateResult {
  const notes = [chain.Down?.Reason, chain.Stale && 'stale'].filter(Boolean).join('; ');
  return html`<h2>
      ${badge(chain.State)} ${printable(chain.Workloads.join(' ↔ '))}
      <span class="quiet">${printable(notes)}</span>
    </h2>
    ${lineOf(chain, go)} ${findings.map((finding) => findingButton(finding, go))}`;
}

function rowsMarkup(rows: readonly Row[]): TemplateResult[] {
  return rows.map(
    ({ key, values }) =>
      html`<tr>
        <th scope="row">${printable(key)}</th>
        ${values.map((value) => html`<td>${value}</td>`)}
      </tr>`,
  );
}

function intentTable({ Node }: Details['Ends'][number], go: Go): TemplateResult {
  return html`<p>${nodeButton(Node.ID, nameOf(Node), go)}</p>
    <table class="intent">
      ${rowsMarkup(intentRowsOf(Node))}
    </table>`;
}

function elementPanel(
  { Ends, Link, Intents = [], Neighbours, Findings, Chains }: Details,
  go: Go,
): TemplateResult {
  const isFolded = Link !== undefined && !isBetweenItsEnds(Link);
  const rows = isFolded
    ? [{ key: 'Health of the link', values: [viewFieldsOf(Link).Health] }]
    : rowsOf(Ends.map(({ Node }) => Node));
  const evidence = textOf(Link?.Metadata.MatchedBy);
  const section = (title: string, entries: readonly TemplateResult[]): TemplateResult | typeof nothing =>
    entries.length > 0
      ? html`<h3>${title}</h3>
          ${entries}`
      : nothing;
  return html`<h2>
      ${printable(Ends.map(({ Label }) => Label).join(' ↔ '))}
      <span class="quiet"
        >${Link && printable(`${hopType(Link)}${evidence === undefined ? '' : `, matched by ${evidence}`}`)}</span
      >
    </h2>
    <div class="columns">
      <table>
        <tr>
          <td></td>
          ${Ends.map(({ Node, Label }) => html`<th scope="col">${nodeButton(Node.ID, Label, go)}</th>`)}
        </tr>
        ${rowsMarkup(rows)}
      </table>
      <div>
        ${section(
          'Findings',
          Findings.map((finding) => findingButton(finding, go)),
        )}
        ${section(
          'Intent',
          Intents.map((intent) => intentTable(intent, go)),
        )}
        ${section(
          'Chains',
          Chains.map((chain) => chainButton(chain, go)),
        )}
        ${section(
          'Joined to',
          Neighbours.map(
            ({ ID, Label, Via }) =>
              html`<p><span class="quiet">${printable(Via)}</span> ${nodeButton(ID, Label, go)}</p>`,
          ),
        )}
      </div>
    </div>`;
}

export function panelOf(chosen: Chosen, go: Go): TemplateResult {
  switch (chosen.kind) {
    case 'finding':
      return findingPanel(chosen.finding, chosen.chains, go);
    case 'chain':
      return chainPanel(chosen.chain, chosen.findings, go);
    case 'element':
      return elementPanel(chosen.details, go);
    case 'gone':
      return html`<p>${chosen.what}</p>`;
  }
}
