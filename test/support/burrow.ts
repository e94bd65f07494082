import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadPluginSet } from '../../cli/plugins/plugin-set.js';
import { A, B, type Build } from './network.js';
import { recordingLogger, scratchDirectory } from './resources.js';

export function pluginFile(source: string) {
  const file = join(scratchDirectory(), 'plugin.mjs');
  writeFileSync(file, source);
  return file;
}

/** The example as a function of our modules, so that it gets the source and needs no build. */
export function burrowFile() {
  const example = readFileSync(new URL('../../examples/plugins/burrow.mjs', import.meta.url), 'utf8');
  const body = example
    .replace(/import (\{.*\}) from 'vppscope\/plugin';/, 'const $1 = plugin;')
    .replace('export const', 'const')
    .replace('export default', 'return');
  return pluginFile(`export default ({ plugin }) => {\n${body}\n};`);
}

export const pluginSet = (plugin: string[], disable: string[] = [], logger = recordingLogger()) =>
  loadPluginSet({ plugin, disable }, logger);

/** Two pods, joined by taps, cross-connects and a burrow over uplinks with an MTU of 1500. */
export const burrows =
  ({ farVni = 7, MTU = 1446, depth = 3 } = {}): Build =>
  (net) => {
    net.uplinks({ MTU: 1500 });
    [net.fwdA, net.fwdB].forEach((vpp, side) => {
      const pod = [net.a, net.b][side]!.netns(`pod${side}`);
      const settings = {
        VNI: [7, farVni][side],
        SourcePort: 7777,
        DestinationPort: 7777,
        Depth: [1, depth][side],
      };
      const tunnel = vpp.tunnel('burrow', 'burrow0', [A, B][side], [B, A][side], settings);
      vpp.xconnect(vpp.tap(0, pod, { MTU, IPV4: [`10.1.0.${side + 1}/24`] })[0], tunnel);
    });
  };
