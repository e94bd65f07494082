import { existsSync, openSync, readSync } from 'node:fs';
import { withDescriptor } from '../../host/descriptors.js';
import { readProcFile } from '../../host/proc-files.js';

/** A module's symbols are followed by its name, so this finds only one that is built in. */
const BUILT_IN_SYMBOL = ' nft_do_chain\n';

const isBuiltIn = new Map<string, boolean>();

function hasSymbol(path: string): boolean {
  return withDescriptor(openSync(path, 'r'), (descriptor) => {
    const chunk = Buffer.alloc(64 * 1024);
    for (let text = '', length; (length = readSync(descriptor, chunk)) > 0;) {
      text = text.slice(-BUILT_IN_SYMBOL.length) + chunk.toString('latin1', 0, length);
      if (text.includes(BUILT_IN_SYMBOL)) return true;
    }
    return false;
  });
}

/** True if any request to nftables would make the kernel load its module. There are then no rules to read. */
export function wouldLoadNftables(procfs = '/proc'): boolean {
  if (!existsSync(`${procfs}/modules`)) return false;
  if (/^nf_tables /m.test(readProcFile(`${procfs}/modules`, 'latin1'))) return false;
  if (!isBuiltIn.has(procfs)) isBuiltIn.set(procfs, hasSymbol(`${procfs}/kallsyms`));
  return isBuiltIn.get(procfs) === false;
}
