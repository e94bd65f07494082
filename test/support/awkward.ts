import type { Build } from './network.js';

export const AWKWARD_NAMES = [
  '<script>window.hacked = 1</script>',
  '</script><img src=x onerror="window.hacked = 1">',
  '<!-- a --> b',
  `"double" 'single' \\ back\\`,
  'two\nlines\r\t\u0001\u001b[31m',
  '&amp; &lt; #quot; \\N \\G',
  'end',
  '`*_[a](b)_*` $$x$$ %% {{c}} fa:fa-user',
  ']]> 日本語 🙂 \u202eabc',
  '__proto__',
];

/** For each name, a namespace so called, joined to a tap so tagged. Two memifs run in parallel. */
export const awkward: Build = (network) => {
  AWKWARD_NAMES.forEach((name, index) =>
    network.fwdA.tap(index, network.a.netns(name), { Alias: name }, { Tag: name }),
  );
  const cnf = network.a.vpp('cnf');
  for (const id of [0, 1]) {
    network.fwdA.memif('master', id);
    cnf.memif('slave', id);
  }
  cnf.memif('slave', 2, { socket: 'other', path: AWKWARD_NAMES[1]!, State: 'DOWN' });
};
