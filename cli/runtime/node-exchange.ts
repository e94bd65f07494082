import type { IncomingMessage } from 'node:http';
import { byFetch, type HttpAnswer, type HttpRequest } from '../../client/requests.js';

/**
 * Sends a request with Node's HTTP module, for commands that make only one: `fetch` takes longer to load than Node
 * takes to start. Redirects are still followed, through `fetch`.
 */
export async function byNode(url: URL, request: HttpRequest): Promise<HttpAnswer> {
  const { body, ...options } = request;
  // An `import()` would start Node's loader of ES modules.
  const protocol =
    url.protocol === 'https:' ? process.getBuiltinModule('https') : process.getBuiltinModule('http');
  try {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      protocol
        .request(url, { ...options, agent: false }, resolve)
        .on('error', reject)
        .end(body);
    });
    let text = '';
    for await (const chunk of response.setEncoding('utf8')) text += String(chunk);
    const { statusCode: status = 0, headers } = response;
    return headers.location === undefined ? { status, body: text } : await byFetch(url, request);
  } catch (error) {
    request.signal.throwIfAborted();
    throw error;
  }
}
