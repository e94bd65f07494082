// node converse.mjs CHECKOUT SERVER_URL
import { converse, modulesOf } from './conversation.mjs';

await converse(await modulesOf(process.argv[2]), process.argv[3]);
