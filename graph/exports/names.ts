// These are kept apart from the writers, so that a command's help need not load the writers.

export const EXPORT_FORMATS = [
  'skydive',
  'graphology',
  'cytoscape',
  'grafana',
  'dot',
  'mermaid',
  'graphml',
  'html',
] as const;
export const EXPORT_LEVELS = ['interface', 'vpp', 'host'] as const;

export type ExportFormat = (typeof EXPORT_FORMATS)[number];
export type ExportLevel = (typeof EXPORT_LEVELS)[number];
