import { html, nothing, type TemplateResult } from 'lit-html';
import { repeat } from 'lit-html/directives/repeat.js';
import type { Chain, Finding } from '../../../graph/model/collections.js';
import { printable } from '../../../graph/util/printable.js';
import { type Address, NOTHING_CHOSEN } from './address.js';
import type { Listed, Lists } from './readings.js';

/** Changes part of the address. */
export type Go = (change: Partial<Address>) => void;

const MARKS = { error: '✕', warning: '▲', info: 'i', DOWN: '✕', DANGLING: '▲', UP: '✓' };
const TONES = {
  error: 'error',
  warning: 'warning',
  info: 'quiet',
  DOWN: 'error',
  DANGLING: 'warning',
  UP: 'good',
};

export function badge(state: keyof typeof MARKS): TemplateResult {
  return html`<span class="badge ${TONES[state]}">${MARKS[state]} ${state.toLowerCase()}</span>`;
}

function namesOf(names: readonly string[]): TemplateResult[] {
  return names.map((name) => html`<span class="names">${printable(name)}</span>`);
}

export function findingButton(
  { ID, Severity, Code, Names }: Finding,
  go: Go,
  isCurrent = false,
): TemplateResult {
  return html`<button
    class="entry"
    aria-current=${isCurrent}
    @click=${() => go({ ...NOTHING_CHOSEN, finding: isCurrent ? '' : ID })}
  >
    ${badge(Severity)} <b>${printable(Code)}</b>
    ${namesOf(Names.length > 3 ? [...Names.slice(0, 2), `and ${Names.length - 2} more`] : Names)}
  </button>`;
}

export function chainButton({ ID, State, Names, Hops }: Chain, go: Go, isCurrent = false): TemplateResult {
  const ends = Names.length > 1 ? [...Names.slice(0, 1), ...Names.slice(-1)] : Names;
  const kinds = [...new Set(Hops.map(({ Type }) => Type))].filter((type) => type !== 'xconnect');
  return html`<button
    class="entry"
    aria-current=${isCurrent}
    @click=${() => go({ ...NOTHING_CHOSEN, chain: isCurrent ? '' : ID })}
  >
    ${badge(State)} <span class="quiet">${printable(kinds.join(', '))}</span>
    ${namesOf(ends)}
  </button>`;
}

function listOf<Entry extends Chain | Finding>(
  { first, count }: Listed<Entry>,
  none: string,
  button: (entry: Entry) => TemplateResult,
): TemplateResult {
  if (count === 0) return html`<p class="quiet">${none}</p>`;
  return html`<ul>
      ${repeat(
        first,
        ({ ID }) => ID,
        (entry) => html`<li>${button(entry)}</li>`,
      )}
    </ul>
    ${count > first.length ? html`<p class="quiet">And ${count - first.length} more. Select a node to see its own.</p>` : nothing}`;
}

/** `isBlind` says that no finding is no good news. */
export function listsOf(
  lists: Lists | undefined,
  address: Address,
  isBlind: boolean,
  go: Go,
): TemplateResult {
  const tab = (list: Address['list'], title: string): TemplateResult =>
    html`<button aria-pressed=${address.list === list} @click=${() => go({ list })}>
      ${title} ${lists?.[list].count}
    </button>`;
  const shown =
    lists &&
    (address.list === 'chains'
      ? listOf(lists.chains, 'No chains.', (chain) => chainButton(chain, go, chain.ID === address.chain))
      : listOf(
          lists.findings,
          isBlind ? 'Nothing is known now.' : '✓ Nothing is wrong in what is watched.',
          (finding) => findingButton(finding, go, finding.ID === address.finding),
        ));
  return html`<div class="tabs">${tab('findings', 'Findings')}${tab('chains', 'Chains')}</div>
    <div class="list">${shown}</div>`;
}
