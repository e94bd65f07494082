import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { afterAll, afterEach, expect } from '@jest/globals';
import type { Core } from 'cytoscape';
import type { Browser, BrowserContextOptions } from 'playwright-core';
import { launchChromium } from './chromium.js';
import { afterThisTest } from './resources.js';
import { eventually } from './wait.js';

let browser: Promise<Browser> | undefined;

const complaints: string[] = [];

afterEach(() => expect(complaints.splice(0)).toEqual([]));
afterAll(async () => (await browser)?.close());

/** An element as Cytoscape.js has drawn it, in the pixels of the window. */
export interface Drawn {
  caption: string;
  classes: string[];
  colour: string;
  isEdge: boolean;
  x: number;
  y: number;
  label: { x1: number; x2: number; y1: number; y2: number };
}

function readDrawing(host: Element): Record<string, Drawn> {
  const canvas = host.shadowRoot!.querySelector('.canvas')!;
  const [{ cy }, corner] = [(canvas as never)['_cyreg'] as { cy: Core }, canvas.getBoundingClientRect()];
  return Object.fromEntries(
    cy.elements().map((each) => {
      const label = each.renderedBoundingBox({
        includeNodes: false,
        includeEdges: false,
        includeOverlays: false,
        includeUnderlays: false,
        includeOutlines: false,
      } as never);
      const [x, y] = [corner.x + (label.x1 + label.x2) / 2, corner.y + (label.y1 + label.y2) / 2];
      const at = each.isNode() && !each.hasClass('box') ? each.renderedPosition() : undefined;
      return [
        each.id(),
        {
          caption: each.data('caption'),
          classes: each.classes(),
          colour: each.style('background-color'),
          isEdge: each.isEdge(),
          x: at ? corner.x + at.x : x,
          y: at ? corner.y + at.y : y,
          label,
        },
      ];
    }),
  );
}

/** A window of a laptop. A script's error or a breach of the page's policy fails the test. */
export async function visit(url: string, options: BrowserContextOptions = {}) {
  browser ??= launchChromium();
  const page = await (await browser).newPage({ viewport: { width: 1366, height: 768 }, ...options });
  page.on('pageerror', ({ message }) => complaints.push(message));
  await page.exposeFunction('complain', (text: string) => complaints.push(text));
  await page.addInitScript(
    'addEventListener("securitypolicyviolation", (event) => complain(`${event.violatedDirective} ${event.blockedURI}`))',
  );
  afterThisTest(() => page.close());
  await page.goto(url);
  const drawing = () => page.locator('vppscope-graph').first().evaluate(readDrawing);
  const drawn = async (name = '') =>
    Object.values(await drawing()).filter(({ classes }) => name === '' || classes.includes(name));
  const captions = async (name = '') => (await drawn(name)).map(({ caption }) => caption).sort();
  return {
    page,
    drawing,
    drawn,
    captions,
    draws: (...texts: string[]) =>
      eventually(async () => expect(await captions()).toEqual(expect.arrayContaining(texts))),
    reads: (selector: string, text: string | RegExp) =>
      eventually(async () => expect(await page.locator(selector).first().innerText()).toMatch(text)),
    async click(text: string, clickCount = 1) {
      const { x, y } = await eventually(async () => {
        const found = (await drawn()).find(({ caption }) => caption.split('\n')[0] === text);
        expect(found).toBeDefined();
        return found!;
      });
      await page.mouse.click(x, y, { clickCount });
    },
  };
}

/** Another origin. */
export async function site(listener: RequestListener) {
  const server = createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterThisTest(() => (server.closeAllConnections(), server.close()));
  return { server, origin: `http://127.0.0.1:${(server.address() as AddressInfo).port}` };
}
