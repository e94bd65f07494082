import type { Chain } from '../../graph/model/collections.js';
import type { Colour } from '../util/terminal.js';

export const CHAIN_COLOURS: Readonly<Record<Chain['State'], Colour | undefined>> = {
  UP: undefined,
  DOWN: 'red',
  DANGLING: 'yellow',
};

/** The hop where it is down has an X among its dashes. An end that leads nowhere has one after its name. */
function chainText({ Nodes, Names, Hops, Down, Ring }: Chain): string {
  const arrows = Hops.map(({ Type, VNI }, index) => {
    const stroke = index === Down?.Hop ? '-X-' : '-';
    return ` <${stroke}${Type}${VNI === undefined ? '' : ` ${VNI}`}${stroke}> `;
  });
  const names = Names.map((name, index) =>
    Down && Down.Hop === undefined && Nodes.length > 1 && Nodes[index] === Down.Node ? `${name} [X]` : name,
  );
  return names.map((name, index) => name + (arrows[index] ?? '')).join('') + (Ring ? (Names[0] ?? '') : '');
}

export function chainLine(chain: Chain): string {
  const notes = [chain.Down?.Reason, chain.Ring && 'a ring', chain.Stale && 'stale'].filter(
    (note) => note !== undefined,
  );
  return `${chain.State.padEnd('DANGLING'.length)}  ${chainText(chain)}${notes.length > 0 ? `  (${notes.join('; ')})` : ''}`;
}
