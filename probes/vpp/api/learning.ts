import { bytesFromText } from '../../util/raw-text.js';
import { layoutsFromApiJson } from '../codec/api-json.js';
import type { LayoutTable } from '../codec/layout.js';
import type { VppClient } from './client.js';
import { VppConnectionError } from './errors.js';

const MAX_BUILDS_REMEMBERED = 32;

async function askVpp(client: VppClient, wanted: ReadonlySet<string>): Promise<LayoutTable> {
  try {
    const modules: unknown = JSON.parse(
      bytesFromText((await client.call('get_api_json')).text('json')).toString(),
    );
    return layoutsFromApiJson(Array.isArray(modules) ? modules : [], wanted);
  } catch (error) {
    if (error instanceof VppConnectionError) throw error;
    return {};
  }
}

/**
 * Finds layouts for unknown CRCs. VPP's own API description is over a megabyte, so it is requested once for each build.
 */
export class LayoutLearner {
  readonly #byBuild = new Map<string, Promise<LayoutTable | undefined>>();

  /** `readApiFiles` gives the contents of the `*.api.json` files that were installed with this VPP. */
  async complete(client: VppClient, readApiFiles?: () => readonly unknown[]): Promise<void> {
    const { catalog } = client;
    if (catalog.unknown.length > 0 && client.can('get_api_json')) catalog.learn(await this.#fromVpp(client));
    if (catalog.unknown.length > 0 && readApiFiles)
      catalog.learn(layoutsFromApiJson(readApiFiles(), new Set(catalog.unknown)));
  }

  async #fromVpp(client: VppClient): Promise<LayoutTable> {
    const key = [client.catalog.build, ...client.catalog.unknown.sort()].join();
    const shared = await this.#byBuild.get(key);
    if (shared) return shared;
    // Another seed may have started the same request during that wait.
    if (this.#byBuild.has(key)) return this.#fromVpp(client);
    const asking = askVpp(client, new Set(client.catalog.unknown));
    if (this.#byBuild.size >= MAX_BUILDS_REMEMBERED) this.#byBuild.clear();
    this.#byBuild.set(
      key,
      asking.catch(() => void this.#byBuild.delete(key)),
    );
    return asking;
  }
}
