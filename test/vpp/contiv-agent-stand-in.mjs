// Answers as Contiv's agent does, under its name and on its port, from a file that maps each path to its reply.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';

createServer((request, response) => {
  const reply = JSON.parse(readFileSync(process.argv[2], 'utf8'))[request.url];
  if (reply === undefined) response.writeHead(404).end();
  else response.end(typeof reply === 'string' ? reply : JSON.stringify(reply));
}).listen(9999, '127.0.0.1', () => (process.title = 'contiv-agent'));
