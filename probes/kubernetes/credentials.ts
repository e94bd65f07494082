import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { z } from 'zod';

/** Where a cluster's address and credentials are written. */
export const clusterSourceShape = z.union([
  /** With no `context`, it is the file's current one. */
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
  /** It is read for each request, since the kubelet replaces it. */
  tokenFile: z.string().optional(),
});

export type ClusterSource = z.infer<typeof clusterSourceShape>;
export type Credentials = z.infer<typeof credentialsShape>;

/** A credential plugin may ask a cloud for a token. */
const READING_MS = 60_000;

/** Kubernetes' client library takes some 70 MB to load, so it does its part in a process that then ends. */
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
