// Keeps the links in a graphology graph, and counts them after each change, until Ctrl-C.
import { Client } from 'vppscope/client';

const { VPPSCOPE_SERVER: server = 'http://127.0.0.1:8082', VPPSCOPE_TOKEN: token } = process.env;
const { graph, events } = new Client({ server, token }).mirror('G.E().HasKey("MatchedBy")');

events.subscribe((event) => {
  if (event.Type === 'Disconnected') {
    console.log(`no server: ${event.Reason}`);
    return;
  }
  const crossing = graph.filterEdges((_id, _edge, _from, _to, parent, child) => parent.Host !== child.Host);
  console.log(`${graph.size} links, ${crossing.length} between hosts`);
});
