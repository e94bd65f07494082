import { writeFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { wouldLoadNftables } from '../../../probes/linux/firewall/nft-presence.js';
import { scratchDirectory } from '../../support/resources.js';

const SYMBOLS = '0000000000000000 T other\n'.repeat(2621);

test.each([
  ['has no modules', {}, false],
  ['has loaded it', { modules: 'veth 1 0 - Live 0x0\nnf_tables 2 0 - Live 0x0\n' }, false],
  ['has it built in', { modules: '', kallsyms: `${SYMBOLS}0000 T nft_do_chain\n` }, false],
  ['has not loaded it', { modules: 'nfnetlink 1 0 - Live 0x0\n', kallsyms: SYMBOLS }, true],
])('nftables is asked only if that loads no module: a kernel that %s', (_, files, wouldLoad) => {
  const procfs = scratchDirectory();
  for (const [name, text] of Object.entries(files)) writeFileSync(`${procfs}/${name}`, text);
  expect(wouldLoadNftables(procfs)).toBe(wouldLoad);
});
