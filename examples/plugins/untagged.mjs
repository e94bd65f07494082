// Finds the taps of a VPP that have no tag, and offers the name of their namespace as one.
//   vppscope server --plugin examples/plugins/untagged.mjs

export default ({ plugin: { vppctl } }) => ({
  name: 'untagged',
  rules: [
    {
      name: 'untagged',
      kinds: ['tap'],
      codes: ['tap-untagged'],
      examine(node, graph) {
        const { Type, Driver, Name, Tag } = node.Metadata;
        const [link] = Type === 'tap' && Driver === 'vpp' && Tag === undefined ? graph.links(node) : [];
        if (!link) return [];
        return [
          {
            code: 'tap-untagged',
            severity: 'info',
            nodes: [node],
            message: `${graph.label(node)} has no tag`,
            remedy: 'Tag it with its workload.',
            commands: [vppctl(node, 'set interface tag', Name, graph.title(graph.workload(link.far)))],
          },
        ];
      },
    },
  ],
});
