import { z } from 'zod';
import { BUILT_IN_KINDS } from '../kinds/table.js';
import type { GraphSnapshot } from '../model/elements.js';
import { KindTable, type KindTraits, LINK_STYLES } from '../model/kinds.js';
import { Multimap } from '../util/multimap.js';
import { viewFieldsOf } from './model.js';

// A standalone page has no server to ask, so it is given the styles and captions of plugins' links as data.

export const linkStylesShape = z.array(
  z.object({
    ID: z.string(),
    Title: z.string(),
    Style: z.enum(LINK_STYLES).optional(),
    Caption: z.string().optional(),
  }),
);

type LinkStyles = z.infer<typeof linkStylesShape>;

export function linkStylesIn({ Edges }: GraphSnapshot): LinkStyles {
  return Edges.filter(
    ({ Metadata }) => Metadata.Type !== undefined && !BUILT_IN_KINDS.named(Metadata.Type),
  ).flatMap((edge) => {
    const { Title, Style, Caption } = viewFieldsOf(edge);
    return (Style ?? Caption) === undefined ? [] : { ID: edge.ID, Title, Style, Caption };
  });
}

export function kindsWith(styles: LinkStyles): KindTable {
  const captions = new Map(styles.map(({ ID, Caption }) => [ID, Caption]));
  const saved = [...Multimap.groupBy(styles, ({ Title }) => Title).groups()].flatMap(
    ([first]): KindTraits | [] =>
      first
        ? {
            name: first.Title,
            ...(first.Style && { style: first.Style }),
            linkCaption: ({ ID }) => captions.get(ID),
          }
        : [],
  );
  return new KindTable([...BUILT_IN_KINDS.all, ...saved]);
}
