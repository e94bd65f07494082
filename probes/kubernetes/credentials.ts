import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { z } from 'zod';

/** Describes where a cluster's address and credentials are stored. */
export const clusterSourceShape = z.union([
  /** If `context` is omitted, the file's current context is used. */
  z.object({ kubeconfig: z.string(), context: z.string().optional() }),
  /** The root of the file system in which a pod's service account is mounted. */
  z.object({ serviceAccountRoot: z.string() }),
]);

const credentialsShape = z.object({
  context: z.string(),
  server: z.string(),
  tls: z.object({
    ca: z.string().optional(),
    cert: z.string().optional(),
    key: z.string().optional(),
    servername: z.string().optional(),
    rejectUnauthorized: z.boolean(),
  }),
  authorization: z.string().optional(),
  /** This file is read for each request, because the kubelet rotates the token. */
  tokenFile: z.string().optional(),
});

export type ClusterSource = z.infer<typeof clusterSourceShape>;
export type Credentials = z.infer<typeof credentialsShape>;

/** The timeout is long, because a credential plugin may request a token from a cloud provider. */
const READING_MS = 60_000;

/** Reads credentials in a short-lived child process, because Kubernetes' client library takes about 70 MB to load. */
export function readCredentials(source: ClusterSource, signal?: AbortSignal): Promise<Credentials> {
  const program = fileURLToPath(new URL('print-credentials.js', import.meta.url));
  return new Promise<string>((resolve, reject) => {
    execFile(
      process.execPath,
      [program, JSON.stringify(source)],
      { timeout: READING_MS, ...(signal && { signal }) },
      (error, out, err) => {
        if (!error) resolve(out);
        else
          reject(
            new Error(
              err.trim().split('\n').at(-1) || `its credentials did not come in ${READING_MS / 1000} s`,
            ),
          );
      },
    );
  }).then((out) => credentialsShape.parse(JSON.parse(out)));
}
