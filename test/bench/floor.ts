// The least that a server could do. `store` parses elements into graphology, and `relay` passes each message on.
import type { AddressInfo } from 'node:net';
import { MultiDirectedGraph } from 'graphology';
import { WebSocketServer } from 'ws';
import type { GraphSnapshot } from '../../graph/index.js';

const graph = new MultiDirectedGraph();
const server = new WebSocketServer({ host: '127.0.0.1', port: 0 }, () =>
  console.log(`listening on http://127.0.0.1:${(server.address() as AddressInfo).port}`),
);

server.on('connection', (socket) =>
  socket.on('message', (data) => {
    if (process.argv[2] === 'relay') {
      for (const other of server.clients) if (other !== socket) other.send(data);
      return;
    }
    const { Nodes, Edges }: GraphSnapshot = JSON.parse(String(data));
    for (const node of Nodes) graph.addNode(node.ID, node);
    for (const edge of Edges) graph.addEdgeWithKey(edge.ID, edge.Parent, edge.Child, edge);
    socket.send(String(graph.order + graph.size));
  }),
);
