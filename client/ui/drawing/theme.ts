/** Each can be set as `--vppscope-NAME`. The defaults follow the page's `color-scheme`. */
const COLOURS = {
  background: 'light-dark(#ffffff, #0d1117)',
  text: 'light-dark(#1f2328, #e6edf3)',
  border: 'light-dark(#9aa4af, #56606c)',
  host: 'light-dark(#f3f5f7, #161b22)',
  vpp: 'light-dark(#e2eefb, #15263c)',
  accent: 'light-dark(#0969da, #58a6ff)',
  error: 'light-dark(#cf222e, #ff6b63)',
  warning: 'light-dark(#9a6700, #e3b341)',
  down: 'light-dark(#bc4c00, #f0883e)',
  stale: 'light-dark(#6e7781, #8b949e)',
  memif: 'light-dark(#2f6fbd, #6cb0f5)',
  tunnel: 'light-dark(#7a52c7, #b392f0)',
  link: 'light-dark(#2b7f74, #4fb8a8)',
};

export type ColourName = keyof typeof COLOURS;

export const COLOUR_NAMES = Object.keys(COLOURS).filter((name): name is ColourName => name in COLOURS);

export interface Theme {
  readonly font: string;
  colour(name: ColourName): string;
}

export function cssColour(name: ColourName): string {
  return `var(--vppscope-${name}, ${COLOURS[name]})`;
}

/** A canvas knows no CSS variables. So each colour is put on a hidden swatch, whose transitions tell of a change. */
export class Swatches {
  readonly element = document.createElement('div');
  readonly #swatches = new Map<string, HTMLElement>();
  readonly #pixel = new OffscreenCanvas(1, 1).getContext('2d', { willReadFrequently: true });

  constructor(onChange: () => void) {
    for (const name of COLOUR_NAMES) {
      const swatch = this.element.appendChild(document.createElement('i'));
      swatch.style.color = cssColour(name);
      swatch.style.transition = 'color 1ms';
      this.#swatches.set(name, swatch);
    }
    this.element.addEventListener('transitionend', onChange);
  }

  read(): Theme {
    const colours = new Map(
      [...this.#swatches].map(([name, swatch]) => [name, this.#asRgb(getComputedStyle(swatch).color)]),
    );
    return {
      font: getComputedStyle(this.element).fontFamily || 'sans-serif',
      colour: (name) => colours.get(name) ?? 'gray',
    };
  }

  /** Cytoscape.js reads few of the ways to write a colour. */
  #asRgb(colour: string): string {
    if (!this.#pixel) return colour;
    this.#pixel.clearRect(0, 0, 1, 1);
    this.#pixel.fillStyle = colour || 'gray';
    this.#pixel.fillRect(0, 0, 1, 1);
    return `rgb(${this.#pixel.getImageData(0, 0, 1, 1).data.slice(0, 3).join(',')})`;
  }
}
