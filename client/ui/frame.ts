import { html, nothing, type TemplateResult } from 'lit-html';
import { cssColour } from './drawing/theme.js';
import type { GraphStatus } from './events.js';

// What the element shows around its drawing.

export const FRAME_CSS = `
  :host { display: block; position: relative; height: 480px; overflow: hidden;
    background: ${cssColour('background')}; color: ${cssColour('text')};
    font: 13px var(--vppscope-font, system-ui, sans-serif); }
  :host([hidden]) { display: none; }
  .canvas { position: relative; height: 100%; outline: none; }
  .canvas:focus-visible::after { content: ''; position: absolute; inset: 0; border: 2px solid ${cssColour('accent')}; pointer-events: none; }
  .canvas.outdated { opacity: 0.45; }
  .tools { position: absolute; right: 8px; bottom: 8px; display: flex; gap: 4px; }
  button { font: inherit; min-width: 28px; height: 28px; color: inherit; background: ${cssColour('background')};
    border: 1px solid ${cssColour('border')}; border-radius: 4px; cursor: pointer; }
  .trouble { position: absolute; inset: auto 0 44px; margin: 0; padding: 8px 12px; overflow-wrap: anywhere;
    background: ${cssColour('error')}; color: ${cssColour('background')}; font-weight: bold; }
  pre { white-space: pre-wrap; }
  .empty { position: absolute; inset: 0; display: grid; place-content: center; padding: 16px; }
  .unseen { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%); }
`;

export interface FrameState {
  readonly status: GraphStatus;
  readonly isEmpty: boolean;
  readonly hasQuery: boolean;
  readonly announcement: string;
}

export interface FrameActions {
  zoomBy(factor: number): void;
  tidy(): void;
}

export const ZOOM_STEP = 1.25;

function noticeOf({ status, isEmpty, hasQuery }: FrameState): TemplateResult | typeof nothing {
  if (status.state === 'disconnected')
    return html`<p class="trouble" part="trouble" role="alert">
      ${`✕ Disconnected: ${status.reason}. Trying again.${isEmpty ? '' : ' This is the last known state.'}`}
    </p>`;
  if (status.state === 'failed')
    return html`<pre class="trouble" part="failure" role="alert">${`✕ ${status.reason}`}</pre>`;
  if (!isEmpty) return nothing;
  if (status.state === 'connecting') return html`<div class="empty">Connecting…</div>`;
  return html`<div class="empty">
    ${hasQuery ? 'Nothing matches the query.' : html`<slot name="empty">The graph is empty.</slot>`}
  </div>`;
}

export function frameOf(state: FrameState, actions: FrameActions): TemplateResult {
  return html`${noticeOf(state)}
    <div class="tools" part="tools">
      <button aria-label="Zoom in" @click=${() => actions.zoomBy(ZOOM_STEP)}>+</button>
      <button aria-label="Zoom out" @click=${() => actions.zoomBy(1 / ZOOM_STEP)}>−</button>
      <button title="Lay it out again, and fit it in" @click=${() => actions.tidy()}>Tidy</button>
    </div>
    <div class="unseen" aria-live="polite">${state.announcement}</div>`;
}
