import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { z } from 'zod';

export interface EntryPoint {
  /** `graph` for `vppscope/graph`. */
  readonly name: string;
  /** The paths of its declarations and of its code. */
  readonly types: string;
  readonly code: string;
}

export interface PackageManifest {
  readonly entryPoints: readonly EntryPoint[];
  /** The path of the `vppscope` command. */
  readonly bin: string;
}

const manifestShape = z.object({
  bin: z.object({ vppscope: z.string() }),
  exports: z.record(z.string(), z.union([z.string(), z.object({ types: z.string(), default: z.string() })])),
});

export function readManifest(root: string): PackageManifest {
  const { bin, exports } = manifestShape.parse(JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')));
  return {
    bin: join(root, bin.vppscope),
    entryPoints: Object.entries(exports).flatMap(([path, target]) =>
      typeof target === 'string'
        ? []
        : { name: basename(path), types: join(root, target.types), code: join(root, target.default) },
    ),
  };
}
