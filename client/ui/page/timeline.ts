import { html, noChange, svg, type TemplateResult } from 'lit-html';
import { live } from 'lit-html/directives/live.js';
import type { HistorySpan } from '../../../graph/history/diff-model.js';
import { parseTime } from '../../../graph/query/language/times.js';
import type { Go } from './lists.js';

const STEPS = 1000;
/** It spans no more, unless the time that is shown is earlier. */
const WIDEST_MS = 6 * 3_600_000;

function timeIn(at: string, now: number): number {
  try {
    return at === '' ? now : parseTime(at, now);
  } catch {
    // The drawing shows the error.
    return now;
  }
}

let isDragged = false;

/** Its marks are the moments at which findings were raised or cleared. */
export function timelineOf({ Since, Until, Marks }: HistorySpan, at: string, go: Go): TemplateResult {
  const shown = timeIn(at, Until);
  const start = Math.max(Since, Math.min(shown, Until - WIDEST_MS));
  const partOf = (time: number): number => (time - start) / Math.max(1, Until - start);
  const goTo = (time: number | undefined): void =>
    go({ at: time === undefined || time >= Until ? '' : new Date(time).toISOString() });
  const moments = [...Marks.map(({ At }) => At), ...Marks.slice(0, 1).map(({ At }) => At - 1)]
    .filter((time) => time >= Since)
    .sort((a, b) => a - b);
  const [earlier, later] = [moments.findLast((time) => time < shown), moments.find((time) => time > shown)];
  const slid = ({ target }: Event): void => {
    isDragged = false;
    if (target instanceof HTMLInputElement)
      goTo(Math.ceil(start + ((Until - start) * target.valueAsNumber) / STEPS));
  };
  const text = at === '' ? 'now' : new Date(shown).toLocaleString();
  return html`<div id="timeline">
    <button
      aria-label="To the change of findings before"
      ?disabled=${earlier === undefined}
      @click=${() => goTo(earlier)}
    >
      ◂
    </button>
    <button aria-label="To the next change of findings" ?disabled=${at === ''} @click=${() => goTo(later)}>
      ▸
    </button>
    <div class="track">
      <svg aria-hidden="true">
        ${Marks.filter(({ At }) => At >= start).map(
          ({ At, Raised }) =>
            svg`<text class=${Raised > 0 ? 'error' : 'good'} x="${100 * partOf(At)}%" y="8">${Raised > 0 ? '✕' : '✓'}</text>`,
        )}
      </svg>
      <input
        type="range"
        aria-label="Time"
        aria-valuetext=${text}
        max=${STEPS}
        .value=${isDragged ? noChange : live(String(Math.round(STEPS * partOf(shown))))}
        @input=${() => (isDragged = true)}
        @change=${slid}
      />
    </div>
    <output>${text}</output>
    <button ?disabled=${at === ''} @click=${() => goTo(undefined)}>Live</button>
  </div>`;
}
