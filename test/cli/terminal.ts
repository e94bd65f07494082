import { run } from '../../cli/program.js';
import { afterThisTest } from '../support/resources.js';

/** Starts a command in this process. It must not be one that looks at this machine. */
export function start(args: string[], env: Record<string, string> = {}, isScreen = false) {
  const stop = new AbortController();
  const streams = { out: '', err: '' };
  const exit = run(args, {
    env,
    isScreen,
    signal: stop.signal,
    out: (text) => (streams.out += text),
    err: (text) => (streams.err += text),
  });
  const interrupt = () => (stop.abort(), exit);
  afterThisTest(interrupt);
  return { streams, exit, interrupt };
}

export async function vppscope(args: string[], env: Record<string, string> = {}) {
  const { streams, exit } = start(args, env);
  const code = await exit;
  return { code, ...streams };
}
