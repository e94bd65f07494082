import { Client, type QueryRequest } from '../../client/index.js';
import type { JsonObject } from '../../graph/json.js';
import type { ReadingFlags } from '../flags.js';
import { answerLines } from '../render/answer.js';
import { printJson, printLines, type Terminal } from '../terminal.js';
import { serverFrom, tokenFrom } from '../values.js';

interface QueryFlags extends ReadingFlags {
  readonly param: JsonObject;
  readonly explain?: boolean;
}

/** The engine is loaded only here, since a query to a server does not need it. */
async function askFile(
  file: string,
  gremlin: string,
  request: QueryRequest,
  wantsPlan: boolean,
): Promise<unknown> {
  const [{ readSnapshotFile }, engine] = await Promise.all([
    import('../snapshot-file.js'),
    import('../../graph/index.js'),
  ]);
  const graph = engine.Store.from(await readSnapshotFile(file));
  try {
    return (wantsPlan ? engine.explain : engine.query)(gremlin, graph, request);
  } catch (error) {
    throw error instanceof engine.QueryError
      ? new engine.QueryError(engine.describeQueryError(error, gremlin))
      : error;
  }
}

export async function query(gremlin: string, flags: QueryFlags, terminal: Terminal): Promise<void> {
  const [request, wantsPlan] = [{ params: flags.param }, flags.explain === true];
  const client = (): Client =>
    new Client({ server: serverFrom(flags.server, terminal), token: tokenFrom(terminal) });
  const answer = await (flags.file === undefined
    ? client()[wantsPlan ? 'explain' : 'query'](gremlin, request)
    : askFile(flags.file, gremlin, request, wantsPlan));
  if (flags.json === true) printJson(terminal, answer);
  else printLines(terminal, answerLines(answer));
}
