import { join } from 'node:path';
import { CompilerState, Extractor, ExtractorConfig, ExtractorLogLevel } from '@microsoft/api-extractor';
import type { EntryPoint } from './package-manifest.js';

const SILENT = { default: { logLevel: ExtractorLogLevel.None, addToApiReportFile: false } };

function configFor(
  root: string,
  entry: EntryPoint,
  all: readonly EntryPoint[],
  folder: string,
): ExtractorConfig {
  const compilerOptions = { module: 'NodeNext', lib: ['ES2023', 'DOM'], types: ['node'], skipLibCheck: true };
  return ExtractorConfig.prepare({
    packageJsonFullPath: join(root, 'package.json'),
    configObjectFullPath: undefined,
    configObject: {
      projectFolder: root,
      mainEntryPointFilePath: entry.types,
      newlineKind: 'lf',
      compiler: { overrideTsconfig: { compilerOptions, files: all.map(({ types }) => types) } },
      apiReport: {
        enabled: true,
        reportFileName: entry.name,
        reportFolder: folder,
        reportTempFolder: folder,
        includeForgottenExports: true,
      },
      dtsRollup: { enabled: true, untrimmedFilePath: join(folder, `${entry.name}.d.ts`) },
      messages: {
        compilerMessageReporting: { default: { logLevel: ExtractorLogLevel.Error } },
        extractorMessageReporting: SILENT,
        tsdocMessageReporting: SILENT,
      },
    },
  });
}

/** Has API Extractor write each entry point's report as `NAME.api.md`, and its declarations as `NAME.d.ts`. */
export function extractApi(root: string, entryPoints: readonly EntryPoint[], folder: string): void {
  let compilerState: CompilerState | undefined;
  for (const entry of entryPoints) {
    const config = configFor(root, entry, entryPoints, folder);
    compilerState ??= CompilerState.create(config);
    const { succeeded } = Extractor.invoke(config, {
      compilerState,
      localBuild: true,
      messageCallback: (message) => (message.handled = message.logLevel !== ExtractorLogLevel.Error),
    });
    if (!succeeded) throw new Error(`API Extractor failed on ${entry.types}`);
  }
}
