// Prints the far end of each interface that has a tag: node query.mjs TAG
import { Client } from 'vppscope/client';

const { VPPSCOPE_SERVER: server = 'http://127.0.0.1:8082', VPPSCOPE_TOKEN: token } = process.env;
const client = new Client({ server, token });

const params = { tag: process.argv[2] ?? 'web' };
const peers = await client.query('G.V().Has("Tag", $tag).Peers()', { params, as: 'nodes' });
for (const { Metadata, Host } of peers) console.log(`${Metadata.Name} on ${Host} is ${Metadata.State}`);
