import './no-eval.js';
import { VppscopeGraph } from './graph-element.js';

export type { GraphStatus, Opened, Selected } from './events.js';
export { VppscopeGraph };

declare global {
  interface HTMLElementTagNameMap {
    'vppscope-graph': VppscopeGraph;
  }
}

if (!customElements.get('vppscope-graph')) customElements.define('vppscope-graph', VppscopeGraph);
