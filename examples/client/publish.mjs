// Puts a host in a rack, for as long as it runs: node publish.mjs HOST RACK
import { once } from 'node:events';
import { childId, Client, hostId } from 'vppscope/client';

const { VPPSCOPE_SERVER: server = 'http://127.0.0.1:8082', VPPSCOPE_TOKEN: token } = process.env;
const [host = 'host-a', name = 'r1'] = process.argv.slice(2);
const publication = new Client({ server, token }).publish({ name: 'racks', host, logger: console });
const interrupted = once(process, 'SIGINT');

const hostNode = hostId('default', host);
const rack = childId('site', 'rack', name);
publication.report({
  kind: 'complete',
  nodes: [
    { id: rack, metadata: { Type: 'rack', Name: name } },
    // With no Type and Name, this adds a key to the agent's node.
    { id: hostNode, metadata: { Rack: name } },
  ],
  edges: [{ id: `${rack}--${hostNode}`, parent: rack, child: hostNode, metadata: { RelationType: 'holds' } }],
});

await interrupted;
publication.report({ kind: 'gone' });
await publication.acknowledged();
publication.close();
