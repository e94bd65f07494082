// A recorded agent as a process of a given name, which prints each request: node ligato-stand-in.mjs NAME PORT

import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { URL } from 'node:url';
import { gunzipSync } from 'node:zlib';

const [name, port] = process.argv.slice(2);
const { replies } = JSON.parse(
  gunzipSync(readFileSync(new URL('../fixtures/ligato/healthy.json.gz', import.meta.url))),
);
createServer(({ url, headers }, response) => {
  console.log(url, headers.authorization ?? 'anonymous');
  const { status, text } = replies[url.replace(/\?since=.*/, '')] ?? { status: 404, text: '' };
  response.writeHead(status).end(text);
}).listen(Number(port), '127.0.0.1', () => writeFileSync('/proc/self/comm', name));
