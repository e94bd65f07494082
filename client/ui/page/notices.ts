import { html, nothing, type TemplateResult } from 'lit-html';
import { printable } from '../../../graph/util/printable.js';
import { MOST_HOSTS_OPEN } from '../../../graph/view/expansion.js';
import type { GraphStatus } from '../events.js';
import type { Listed } from './readings.js';

const STALE_NAMED = 5;

export function statusOf({ state }: GraphStatus, savedAt: number | undefined): TemplateResult {
  const [tone, text] = {
    connecting: ['quiet', '○ Connecting'],
    live: ['good', '● Live'],
    past: ['warning', '◷ The past'],
    saved: ['quiet', `■ As of ${new Date(savedAt ?? 0).toLocaleString()}`],
    disconnected: ['error', '✕ Disconnected'],
    failed: ['error', '✕ Stopped'],
  }[state];
  return html`<span id="status" class="badge ${tone}" role="status">${text}</span>`;
}

export function staleNotice(stale: Listed<string> | undefined): TemplateResult | typeof nothing {
  if (!stale || stale.count === 0) return nothing;
  const rest = stale.count > STALE_NAMED ? ` and ${stale.count - STALE_NAMED} more` : '';
  return html`<p id="stale" class="notice" role="status">
    ? <b>Stale:</b> ${printable(stale.first.slice(0, STALE_NAMED).join(', '))}${rest}. What is dotted is as it
    was last seen.
  </p>`;
}

export function excerptNotice(excerpt: string | undefined): TemplateResult | typeof nothing {
  return excerpt === undefined
    ? nothing
    : html`<p class="notice">▲ <b>An excerpt:</b> ${printable(excerpt)}. It may leave out faults.</p>`;
}

export function frozenNotice(reason: string | undefined): TemplateResult | typeof nothing {
  return reason === undefined
    ? nothing
    : html`<p class="notice error" role="alert">✕ <b>Not live:</b> ${printable(reason)}</p>`;
}

export function emptyHelp(server: string): TemplateResult {
  return html`<div slot="empty">
    <h2>Nothing is watched yet</h2>
    <p>
      Start an agent on each host that runs VPP, with the server's <code>VPPSCOPE_TOKEN</code> if it has one:
    </p>
    <p><code>sudo -E vppscope agent --server ${server.replace(/\/$/, '')}</code></p>
    <p>
      <code>vppscope status</code> tells what is connected. <code>vppscope demo</code> shows a simulated
      cluster.
    </p>
  </div>`;
}

export function tokenForm(wasRejected: boolean, entered: (token: string) => void): TemplateResult {
  const submit = (event: SubmitEvent): void => {
    event.preventDefault();
    const token = event.target instanceof HTMLFormElement ? new FormData(event.target).get('token') : null;
    if (typeof token === 'string') entered(token.trim());
  };
  return html`<form id="login" @submit=${submit}>
    <h2>This server needs a token</h2>
    <label
      >Its <code>VPPSCOPE_TOKEN</code>
      <input name="token" type="password" autocomplete="current-password" required autofocus
    /></label>
    <button>Connect</button>
    ${wasRejected ? html`<p class="error" role="alert">✕ The server rejected that token.</p>` : nothing}
  </form>`;
}

export function legendOf(hosts: number): TemplateResult {
  return html`<footer>
    <span class="key memif">memif</span>
    <span class="key link">cable, tap, veth, af_packet</span>
    <span class="key tunnel">tunnel</span>
    <span>↔ cross-connect</span>
    <b class="error">✕ error</b>
    <b class="warning">▲ warning</b>
    <b class="down">↓ down</b>
    <span>? stale</span>
    <span>Double-click opens a box</span>
    ${hosts > MOST_HOSTS_OPEN ? html`<span>Crowded links between hosts are left out</span>` : nothing}
  </footer>`;
}
