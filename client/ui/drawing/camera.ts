import type { Core } from 'cytoscape';
import type { Rectangle } from './geometry.js';

const MARGIN_PX = 16;
/** A fit makes nothing larger than `largest`. Below `readable`, captions are too small. */
export const ZOOM = { least: 0.05, readable: 0.72, largest: 1.2, most: 3 };

/** What part of the drawing is in sight. */
export class Camera {
  readonly #cy: Core;

  constructor(cy: Core) {
    this.#cy = cy;
  }

  zoomFor({ width, height }: Rectangle): number {
    const fitting = Math.min(
      (this.#cy.width() - 2 * MARGIN_PX) / width,
      (this.#cy.height() - 2 * MARGIN_PX) / height,
    );
    return Math.max(ZOOM.least, Math.min(ZOOM.largest, fitting));
  }

  /** It goes to the top, so that a panel can open beneath it. */
  fit(area: Rectangle, leastZoom = ZOOM.least): void {
    const zoom = Math.max(leastZoom, this.zoomFor(area));
    const left = Math.max(MARGIN_PX, (this.#cy.width() - area.width * zoom) / 2);
    this.#cy.viewport({ zoom, pan: { x: left - area.x * zoom, y: MARGIN_PX - area.y * zoom } });
  }

  /** Moves no more than it must. */
  bringIntoSight(area: Rectangle, leastZoom = ZOOM.least): void {
    const [zoom, pan] = [this.#cy.zoom(), this.#cy.pan()];
    const shift = (start: number, length: number, room: number): number =>
      start < 0 ? MARGIN_PX - start : start + length > room ? room - MARGIN_PX - start - length : 0;
    if (this.zoomFor(area) < Math.min(zoom, ZOOM.largest) - 0.02) this.fit(area, leastZoom);
    else
      this.#cy.panBy({
        x: shift(pan.x + area.x * zoom, area.width * zoom, this.#cy.width()),
        y: shift(pan.y + area.y * zoom, area.height * zoom, this.#cy.height()),
      });
  }

  zoomBy(factor: number): void {
    this.#cy.zoom({
      level: this.#cy.zoom() * factor,
      renderedPosition: { x: this.#cy.width() / 2, y: this.#cy.height() / 2 },
    });
  }
}
