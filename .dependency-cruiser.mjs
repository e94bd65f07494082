const onlyImports = (folder, allowed) => ({
  name: `${folder}-layer`,
  severity: 'error',
  from: { path: `^${folder}/` },
  to: { path: '^(graph|probes|server|client|cli|test)/', pathNot: `^(${[folder, ...allowed].join('|')})/` },
});

export default {
  forbidden: [
    onlyImports('graph', []),
    onlyImports('probes', ['graph', 'client']),
    onlyImports('server', ['graph']),
    onlyImports('client', ['graph']),
    onlyImports('cli', ['graph', 'probes', 'server', 'client']),
    {
      name: 'core-imports-no-control-plane',
      severity: 'error',
      from: { pathNot: '^(cli|probes/(ligato|contiv))/' },
      to: { path: '^probes/(ligato|contiv)/' },
    },
    {
      name: 'control-planes-use-the-public-api',
      severity: 'error',
      from: { path: '^probes/(ligato|contiv)/' },
      to: { path: '^(graph|probes|client)/', pathNot: ['^probes/$1/', '^(graph|probes)/index\\.ts$'] },
    },
    { name: 'no-cycles', severity: 'error', from: {}, to: { circular: true } },
    {
      name: 'runs-in-browsers',
      severity: 'error',
      from: { path: '^(graph|client)/' },
      to: { dependencyTypes: ['core'] },
    },
    {
      name: 'no-dev-dependencies',
      severity: 'error',
      // What client/ui uses is bundled into it.
      from: { pathNot: '^client/ui/' },
      to: { dependencyTypes: ['npm-dev'], dependencyTypesNot: ['type-only'], pathNot: '@types/' },
    },
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'node', 'default'] },
  },
};
