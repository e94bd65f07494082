import { messageOf } from '../../graph/util/errors.js';
import { clusterSourceShape } from './credentials.js';
import { credentialsFrom } from './kubeconfig.js';

// `readCredentials` runs this program in a child process.

try {
  const source = clusterSourceShape.parse(JSON.parse(process.argv[2] ?? ''));
  process.stdout.write(JSON.stringify(await credentialsFrom(source)));
} catch (error) {
  process.stderr.write(messageOf(error).replace(/\s+/g, ' '));
  process.exitCode = 1;
}
