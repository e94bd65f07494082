import { existsSync, readFileSync } from 'node:fs';
import type { RequestOptions } from 'node:https';
import { dirname, resolve } from 'node:path';
import { KubeConfig } from '@kubernetes/client-node';
import { parseDocument } from 'yaml';
import { z } from 'zod';
import { decodeText } from '../../graph/util/decode-text.js';
import { codeOf, messageOf } from '../../graph/util/errors.js';
import type { ClusterSource, Credentials } from './credentials.js';

const SERVICE_ACCOUNT_TOKEN = '/var/run/secrets/kubernetes.io/serviceaccount/token';

/** The client library does not support kubectl's `tokenFile`, so this schema reads it. */
const usersShape = z.object({
  users: z
    .array(z.object({ name: z.string(), user: z.object({ tokenFile: z.string().optional() }).nullish() }))
    .nullish(),
});

interface Loaded {
  readonly config: KubeConfig;
  readonly tokenFile: string | undefined;
}

/**
 * Reports only the line number of a syntax error. The parser's own message quotes the line, which may contain a token.
 */
function parseYaml(path: string): unknown {
  try {
    const document = parseDocument(decodeText(readFileSync(path)));
    const [fault] = document.errors;
    if (!fault) return document.toJS();
    throw new Error(`it is not YAML: ${fault.code} at line ${fault.linePos?.[0].line ?? '?'}`);
  } catch (error) {
    throw new Error(codeOf(error) === 'ENOENT' ? 'there is no such file' : messageOf(error), {
      cause: error,
    });
  }
}

function loadFile(path: string, context: string | undefined): Loaded {
  const [config, yaml, folder] = [new KubeConfig(), parseYaml(path), dirname(resolve(path))];
  const { users } = usersShape.safeParse(yaml).data ?? {};
  if (typeof yaml !== 'object' || yaml === null) throw new Error('it is not a kubeconfig');
  config.loadFromString(JSON.stringify(yaml));
  config.makePathsAbsolute(folder);
  const [names, wanted] = [config.contexts.map(({ name }) => name), context ?? config.currentContext];
  if (!names.includes(wanted))
    throw new Error(
      `it has no ${wanted ? `context ${wanted}` : 'current context'}; its contexts are: ${names.join(', ') || 'none'}`,
    );
  config.setCurrentContext(wanted);
  const tokenFile = users?.find(({ name }) => name === config.getCurrentUser()?.name)?.user?.tokenFile;
  return { config, tokenFile: tokenFile && resolve(folder, tokenFile) };
}

function loadServiceAccount(root: string): Loaded {
  const [config, tokenFile] = [new KubeConfig(), root + SERVICE_ACCOUNT_TOKEN];
  if (!process.env.KUBERNETES_SERVICE_HOST || !existsSync(tokenFile))
    throw new Error(
      'this process is not in a pod with a service account; outside a cluster, use --kubeconfig',
    );
  config.loadFromCluster(root);
  return { config, tokenFile };
}

function pem(value: unknown, field: string): string | undefined {
  const text = typeof value === 'string' || Buffer.isBuffer(value) ? value.toString() : undefined;
  if (text?.includes('-----BEGIN ') === false) throw new Error(`its ${field} is not in PEM format`);
  return text;
}

/** Loads the credentials, and runs the context's credential plugin if it has one. */
export async function credentialsFrom(source: ClusterSource): Promise<Credentials> {
  const { config, tokenFile } =
    'kubeconfig' in source
      ? loadFile(source.kubeconfig, source.context)
      : loadServiceAccount(source.serviceAccountRoot);
  const cluster = config.getCurrentCluster();
  if (!cluster || !URL.canParse(cluster.server))
    throw new Error(`the context ${config.currentContext} names no cluster that has a server's URL`);
  if (cluster.proxyUrl) throw new Error('its cluster has a proxy-url, which is not supported');
  const options: RequestOptions & { headers: Record<string, string> } = { headers: {} };
  await config.applyToHTTPSOptions(options);
  const basic = options.auth ? `Basic ${Buffer.from(options.auth).toString('base64')}` : undefined;
  return {
    context: 'kubeconfig' in source ? config.currentContext : 'in-cluster',
    server: cluster.server,
    tls: {
      ca: pem(options.ca, 'certificate-authority'),
      cert: pem(options.cert, 'client-certificate'),
      key: pem(options.key, 'client-key'),
      servername: cluster.tlsServerName,
      rejectUnauthorized: !cluster.skipTLSVerify,
    },
    authorization: options.headers.Authorization?.trim() ?? basic,
    tokenFile,
  };
}
