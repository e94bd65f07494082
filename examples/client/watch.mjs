// Reports memifs as they go down and come back, until Ctrl-C.
import { Client } from 'vppscope/client';

const { VPPSCOPE_SERVER: server = 'http://127.0.0.1:8082', VPPSCOPE_TOKEN: token } = process.env;
const client = new Client({ server, token });

const say = (news, { Metadata, Host }) => console.log(`${news}: ${Metadata.Name} on ${Host}`);

client.watch('G.V().Has("Type", "memif", "State", "DOWN")').subscribe((event) => {
  if (event.Type === 'Disconnected') console.log(`no server: ${event.Reason}`);
  if (event.Type === 'Snapshot') for (const node of event.Nodes) say('down', node);
  if (event.Type !== 'Changes') return;
  for (const { Type, Node } of event.Changes) {
    if (Type === 'NodeAdded') say('down', Node);
    if (Type === 'NodeRemoved') say(Node.DeletedAt === null ? 'up again' : 'deleted', Node);
  }
});
