import { z } from 'zod';
import { clusterId, clusterNodeId, podId } from '../../graph/model/ids.js';
import { isBoundedJsonObject, type JsonObject } from '../../graph/util/json.js';
import type { NodeFact } from '../../graph/model/elements.js';

// These schemas list every field that is kept from Kubernetes objects. Parsing drops all other fields.

/** A static pod runs under the UID in this annotation, not under the UID of its mirror pod in the API. */
const MIRROR_ANNOTATION = 'kubernetes.io/config.mirror';

const text = z.string().optional();

const metadata = z.object({
  name: z.string(),
  uid: z.string(),
  labels: z.custom<JsonObject>(isBoundedJsonObject).optional(),
});

const podShape = z.object({
  metadata: metadata.extend({
    namespace: z.string(),
    annotations: z.object({ [MIRROR_ANNOTATION]: text }).optional(),
  }),
  spec: z.object({ nodeName: text, hostname: text, hostNetwork: z.boolean().optional() }).optional(),
  status: z
    .object({ phase: text, podIP: text, podIPs: z.array(z.object({ ip: z.string() })).optional() })
    .optional(),
});

const nodeShape = z.object({
  metadata,
  status: z
    .object({ addresses: z.array(z.object({ type: z.string(), address: z.string() })).optional() })
    .optional(),
});

export function clusterFact(site: string, Context: string): NodeFact {
  return { id: clusterId(site), metadata: { Type: 'cluster', Name: site, K8s: { Context } } };
}

export function podFacts(site: string): z.ZodType<NodeFact> {
  return podShape.transform(({ metadata: { name, namespace, uid, labels, annotations }, spec, status }) => {
    const K8s = {
      Namespace: namespace,
      Name: name,
      UID: uid,
      StaticUID: annotations?.[MIRROR_ANNOTATION],
      Labels: labels,
      Node: spec?.nodeName,
      Hostname: spec?.hostname,
      HostNetwork: spec?.hostNetwork || undefined,
      Status: status?.phase,
      IP: status?.podIP,
      IPs: status?.podIPs?.map(({ ip }) => ip),
    };
    return { id: podId(site, uid), metadata: { Type: 'pod', Name: name, K8s } };
  });
}

export function nodeFacts(site: string): z.ZodType<NodeFact> {
  return nodeShape.transform(({ metadata: { name, uid, labels }, status }) => {
    const addresses = (...types: readonly string[]): string[] =>
      (status?.addresses ?? []).filter(({ type }) => types.includes(type)).map(({ address }) => address);
    const [[InternalIP], [ExternalIP]] = [addresses('InternalIP'), addresses('ExternalIP')];
    const K8s = { Name: name, UID: uid, Labels: labels, InternalIP, ExternalIP };
    return {
      id: clusterNodeId(site, name),
      metadata: { Type: 'node', Name: name, K8s, Addresses: addresses('InternalIP', 'ExternalIP') },
    };
  });
}
