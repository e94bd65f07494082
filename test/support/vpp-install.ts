import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';

export const PREFIX = process.env.VPP_PREFIX ?? '/usr';

export function pluginDirectory(): string {
  const libraries = ['lib', 'lib64'].map((name) => join(PREFIX, name)).filter(existsSync);
  const places = libraries.flatMap((library) => [
    library,
    ...readdirSync(library).map((name) => join(library, name)),
  ]);
  const found = places.map((place) => join(place, 'vpp_plugins')).find(existsSync);
  if (!found)
    throw new Error(`no VPP is installed under ${PREFIX}; set VPP_PREFIX to the folder that holds bin/vpp`);
  return found;
}
