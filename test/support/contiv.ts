import type { GraphSnapshot, Metadata } from '../../graph/index.js';

export const contivOf = (metadata: Metadata | undefined) =>
  metadata?.Contiv as Record<string, unknown> | undefined;

/** Each part of a host's vswitch, by name: its role, and whichever of these keys it has. */
export function rolesOn(host: string, { Nodes }: GraphSnapshot) {
  const keys = ['Role', 'Wiring', 'Table', 'Pod', 'Interface', 'PeerNodeID', 'NodeID'];
  const flags = ['Main', 'STN', 'Isolated'];
  return Object.fromEntries(
    Nodes.filter(({ Host, Metadata }) => Host === host && contivOf(Metadata)).map(({ Metadata }) => {
      const contiv = contivOf(Metadata)!;
      const words = [
        ...keys.flatMap((key) => contiv[key] ?? []),
        ...flags.filter((flag) => contiv[flag] === true),
      ];
      return [Metadata.Name, words.join(' ')];
    }),
  );
}

/** As `type name -> interface`. */
export function uses({ Nodes, Edges }: GraphSnapshot) {
  const metadata = (id: string) => Nodes.find(({ ID }) => ID === id)!.Metadata;
  return Edges.filter(({ Metadata }) => Metadata.RelationType === 'uses')
    .map(
      ({ Parent, Child }) => `${metadata(Parent).Type} ${metadata(Parent).Name} -> ${metadata(Child).Name}`,
    )
    .sort();
}
