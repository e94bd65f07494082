const onlyImports = (folder, allowed) => ({
  name: `${folder}-layer`,
  severity: 'error',
  from: { path: `^${folder}/` },
  to: { path: '^(graph|probes|server|client|cli|test)/', pathNot: `^(${[folder, ...allowed].join('|')})/` },
});

/** Each folder may import only those before it in its list, so no two import each other. */
const FOLDER_ORDER = {
  graph: [
    ...['util', 'model', 'store', 'traversal', 'acls', 'engine', 'links', 'chains', 'findings', 'tunnels'],
    ...['drops', 'plugin', 'rules', 'control-planes', 'kinds'],
    ...['paths', 'view', 'query', 'diagnosis', 'ingest', 'history', 'exports', 'wire', 'skydive'],
  ],
  server: [
    ...['util', 'http', 'sockets', 'page', 'journal', 'undo', 'cluster', 'traffic', 'ingest', 'history'],
    ...['storage', 'alerts', 'subscriptions', 'skydive', 'routes'],
  ],
  probes: [
    ...['util', 'host', 'vpp', 'agent', 'plugin', 'collectors', 'seed', 'linux', 'discovery'],
    ...['lldpd', 'containers', 'kubernetes', 'control-planes', 'simulator', 'ligato', 'contiv'],
  ],
  cli: ['util', 'options', 'render', 'plugins', 'runtime', 'commands'],
};

const inOrder = ([top, folders]) => [
  ...folders.map((folder, index) => ({
    name: `${top}-folder-order`,
    severity: 'error',
    from: { path: `^${top}/${folder}/` },
    to: { path: `^${top}/[^/]+/`, pathNot: `^${top}/(${folders.slice(0, index + 1).join('|')})/` },
  })),
  {
    name: `${top}-folder-is-listed`,
    severity: 'error',
    from: {},
    to: { path: `^${top}/[^/]+/`, pathNot: `^${top}/(${folders.join('|')})/` },
  },
];

/** A built-in part may import its own folder and `vppscope/plugin`, and so nothing that a plugin cannot. */
const usesThePluginApi = (folders, top) => ({
  name: 'built-ins-use-the-plugin-api',
  severity: 'error',
  from: { path: `^(${folders})/` },
  to: { path: '^(graph|probes|server|client|cli)/', pathNot: ['^$1/', `^${top}/plugin/index\\.ts$`] },
});

export default {
  forbidden: [
    onlyImports('graph', []),
    onlyImports('probes', ['graph', 'client']),
    onlyImports('server', ['graph']),
    onlyImports('client', ['graph']),
    onlyImports('cli', ['graph', 'probes', 'server', 'client']),
    ...Object.entries(FOLDER_ORDER).flatMap(inOrder),
    {
      name: 'core-imports-no-control-plane',
      severity: 'error',
      from: {
        pathNot: ['^(cli|(probes|graph/control-planes)/(ligato|contiv))/', '^graph/kinds/table\\.ts$'],
      },
      to: { path: '^(probes|graph/control-planes)/(ligato|contiv)/' },
    },
    {
      name: 'control-planes-use-the-public-api',
      severity: 'error',
      from: { path: '^probes/(ligato|contiv)/' },
      to: {
        path: '^(graph|probes|client)/',
        pathNot: ['^(probes|graph/control-planes)/$1/', '^(graph|probes)/index\\.ts$'],
      },
    },
    usesThePluginApi('graph/(?:kinds|control-planes)/[^/]+|graph/rules', 'graph'),
    usesThePluginApi('probes/collectors', 'probes'),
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
