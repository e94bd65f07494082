import { buildCalicoCluster } from './calico-cluster.js';
import { buildContivCluster } from './contiv-cluster.js';
import { buildDemoCluster } from './demo-cluster.js';
import { buildNsmCluster } from './nsm-cluster.js';
import { buildRoutersSite } from './routers-site.js';

export const SCENARIOS = {
  mixed: buildDemoCluster,
  calico: buildCalicoCluster,
  nsm: buildNsmCluster,
  contiv: buildContivCluster,
  routers: buildRoutersSite,
};
