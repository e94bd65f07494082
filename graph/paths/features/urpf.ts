import { type GraphNode, nameOf } from '../../model/elements.js';
import { textOf } from '../../util/json.js';
import { releaseOf } from '../../util/release.js';
import { drop, mayDrop, pass } from '../judgement.js';
import { ownerOf, siblingAt, subjectOf } from '../ports.js';
import { lookUp, tableFor } from '../route-lookup.js';
import type { Walk } from '../walk.js';

/** From this release a check can have a table of its own, which VPP tells only from 24.02. */
const FIRST_WITH_OWN_TABLE = '23.02';

/**
 * A loose check needs any route to the source. A strict one on input needs a route through this interface, and on
 * output a route through any other.
 */
export async function passUrpf(
  walk: Walk,
  node: GraphNode,
  way: 'in' | 'out',
  feature: string,
): Promise<void> {
  const [{ source }, { traversal, inquire }] = [walk.packet, walk.context];
  const mode = feature.endsWith('strict') ? 'strict' : 'loose';
  const subject = subjectOf(node, traversal);
  if (source === undefined || !subject) {
    walk.amend(mayDrop(`it has ${mode} uRPF, and the packet's source is not known`));
    return;
  }
  const reply = await inquire({
    kind: 'urpf',
    ...subject,
    isInput: way === 'in',
    isIpv6: source.includes(':'),
  });
  const table =
    (reply.kind === 'urpf' ? reply.table : undefined) ?? (await tableFor(node, source, walk.context));
  const route = await lookUp(node, source, walk.context, { table });
  if (typeof route === 'string' || route.action === 'other') {
    walk.amend(mayDrop(`it has ${mode} uRPF, and the route back to ${source} is not known`));
    return;
  }
  const ways = route.action === 'forward' ? [route, ...(route.others ?? [])] : [];
  const indexes = route.reversePath ?? ways.map(({ ifIndex }) => ifIndex);
  const isThrough = indexes.includes(subject.ifIndex);
  const passes =
    mode === 'loose' ? route.action === 'local' || indexes.length > 0 : way === 'in' ? isThrough : !isThrough;
  const other = siblingAt(node, indexes[0], traversal);
  const back = other
    ? `the route back in table ${table} leads through ${nameOf(other)}`
    : `table ${table} has no route back${route.action === 'forward' ? ' but a look-up in another table' : ''}`;
  const refusal = `${mode} uRPF refuses the source ${source}, since ${back}`;
  const release = releaseOf(textOf(ownerOf(node, traversal).Metadata.Version) ?? '') ?? FIRST_WITH_OWN_TABLE;
  const isSure = reply.kind === 'urpf' || release < FIRST_WITH_OWN_TABLE;
  if (!isSure) walk.assumptions.add(`the uRPF of ${traversal.label(node)} checks its interface's table`);
  walk.amend(
    passes
      ? pass(`${mode} uRPF accepts ${source}`)
      : isSure
        ? drop(refusal)
        : mayDrop(`${refusal}, unless it checks another table`),
  );
}
