import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from '@jest/globals';
import { scratchDirectory } from '../support/resources.js';
import { vppscope } from './terminal.js';

const GRAPH = JSON.stringify(
  { Nodes: [{ ID: 'h', Metadata: { Type: 'host', Name: 'hôte' } }], Edges: null },
  undefined,
  1,
);

function read(content: string | Buffer, command = 'snapshot') {
  const file = join(scratchDirectory(), 'graph.json');
  writeFileSync(file, content);
  return vppscope([command, '--file', file]);
}

test.each<[string, string | Buffer]>([
  ['plain', GRAPH],
  ['with a BOM and CRLF', `\ufeff${GRAPH.replaceAll('\n', '\r\n')}`],
  ['by PowerShell', Buffer.from(`\ufeff${GRAPH}`, 'utf16le')],
  ['as big-endian UTF-16', Buffer.from(GRAPH, 'utf16le').swap16()],
  ['with fields that are null', GRAPH.replace('"ID"', '"Host": null, "CreatedAt": null, "ID"')],
  ['with gzip', gzipSync(GRAPH)],
  ["in Skydive's outer array", `[${GRAPH}]`],
])('a graph saved %s is read', async (_how, content) => {
  expect(await read(content)).toMatchObject({ code: 0, out: expect.stringMatching(/^host hôte\n/) });
  expect(await read(content, 'status')).toMatchObject({
    code: 0,
    out: expect.stringMatching(/^host hôte\n/),
  });
});

test.each<[string | Buffer, string]>([
  ['', 'it is empty'],
  ['{\n "Nodes": [],\n}', 'at line 3, column 1'],
  ['{"Nodes": [\n  {"ID": NaN}]}', "Unexpected token 'N' at line 2, column 10"],
  ['// saved\n{}', "Unexpected token '/' at line 1, column 1"],
  ['{"Nodes":\n [', 'Unexpected end of JSON input at line 2, column 3'],
  [Buffer.from(GRAPH, 'latin1'), 'it is not valid UTF-8'],
  ['{"Nodes":[{"ID":1}],"Edges":[]}', 'not a graph: Nodes.0.ID'],
  [
    '{"Nodes":[],"Edges":[{"ID":"e","Metadata":{},"Parent":"p","Child":"c"}]}',
    'Edges.0 ends at p, which is not in Nodes',
  ],
])('a broken file is refused with the place: %#', async (content, cause) => {
  expect(await read(content)).toEqual({ code: 2, out: '', err: expect.stringContaining(cause) });
});
