import { from, lastValueFrom, type Observable, takeUntil, tap } from 'rxjs';
import { ServerError } from '../../client/transport/endpoint.js';
import { watch as subscribe, type WatchEvent } from '../../client/watch.js';
import type { QueryFlags } from '../options/flags.js';
import { endpointFrom } from '../options/values.js';
import { ChangeNarrator } from '../render/changes.js';
import { type Terminal, untilStopped, warningLogger } from '../util/terminal.js';

async function savedSnapshot(
  file: string,
  gremlin: string,
  flags: QueryFlags,
  terminal: Terminal,
): Promise<WatchEvent> {
  const { askFile, resultOn } = await import('../runtime/saved-graph.js');
  const options = { params: flags.param, withEnds: flags.json !== true };
  const { kind, ...result } = await askFile(file, gremlin, flags, terminal, (graph, context) =>
    resultOn(graph, gremlin, { ...options, ...context }),
  );
  return { Type: 'Snapshot', Epoch: '', Sequence: 0, Kind: kind, ...result };
}

/** Fails if the server is never reached. After a successful connection, it waits for a lost server to return. */
function liveEvents(gremlin: string, flags: QueryFlags, terminal: Terminal): Observable<WatchEvent> {
  const [endpoint, logger] = [endpointFrom(flags, terminal), warningLogger(terminal)];
  let wasReached = false;
  return subscribe(endpoint, gremlin, { params: flags.param, withEnds: flags.json !== true }).pipe(
    tap((event) => {
      if (event.Type !== 'Disconnected') wasReached = true;
      else if (wasReached)
        logger.warn(`lost ${endpoint.server}: ${event.Reason} (trying again until it works)`);
      else throw new ServerError(endpoint.server, event.Reason);
    }),
  );
}

export async function watch(gremlin: string, flags: QueryFlags, terminal: Terminal): Promise<void> {
  const events =
    flags.file === undefined
      ? liveEvents(gremlin, flags, terminal)
      : from(savedSnapshot(flags.file, gremlin, flags, terminal));
  const narrator = new ChangeNarrator(terminal);
  const print = (event: WatchEvent): void =>
    flags.json === true ? terminal.out(`${JSON.stringify(event)}\n`) : narrator.tell(event);
  await lastValueFrom(events.pipe(takeUntil(untilStopped(terminal)), tap(print)), {
    defaultValue: undefined,
  });
}
