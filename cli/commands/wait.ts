import {
  BehaviorSubject,
  catchError,
  defer,
  delay,
  EMPTY,
  filter,
  firstValueFrom,
  forkJoin,
  map,
  merge,
  type Observable,
  race,
  repeat,
  skip,
  take,
  takeUntil,
  tap,
  throwError,
  timer,
} from 'rxjs';
import { HttpClient } from '../../client/http-client.js';
import { type Endpoint, ServerError } from '../../client/transport/endpoint.js';
import { watch, type WatchEvent } from '../../client/watch.js';
import { BusyError, NotLiveError } from '../../graph/query/language/errors.js';
import type { LiveResult, ResultKind } from '../../graph/query/live/result.js';
import { elementsOf } from '../../graph/wire/subscription.js';
import type { QueryFlags } from '../options/flags.js';
import { endpointFrom } from '../options/values.js';
import { printAnswer } from '../render/answer.js';
import { type Terminal, untilStopped, warningLogger } from '../util/terminal.js';

interface WaitFlags extends QueryFlags {
  readonly timeout: number;
}

/** A query that does not support subscriptions is polled at this interval. */
const POLL_MS = 250;
/** However short the timeout, the server has this long for its first answer. */
const FIRST_ANSWER_MS = 5000;

/** A count or a sum matches unless it is 0, and a list or a table of counts unless it is empty. */
function isMatch(answer: unknown): boolean {
  if (typeof answer !== 'object' || answer === null) return answer !== 0 && answer !== null;
  const items: unknown[] = Object.values(answer);
  return items.some((item) => typeof item !== 'object' || item === null || Object.keys(item).length > 0);
}

/** Converts a live result to the shape that `query` returns. */
function answerOf(kind: ResultKind, { Nodes, Edges, Chains, Findings }: LiveResult): unknown {
  if (kind !== 'graph') return Chains ?? Findings ?? (kind === 'nodes' ? Nodes : Edges);
  return Nodes.length > 0 ? [{ Nodes, Edges }] : [];
}

/** Only the first match counts, so up to it the result is empty and every change is an addition. */
function answersOf(events: Observable<WatchEvent>): Observable<unknown> {
  let kind: ResultKind = 'graph';
  return events.pipe(
    map((event) => {
      if ('Kind' in event) kind = event.Kind;
      return event.Type === 'Snapshot'
        ? answerOf(kind, event)
        : event.Type === 'Changes'
          ? answerOf(kind, elementsOf(event.Changes, kind))
          : [];
    }),
  );
}

/** `onReach` receives the reason that the server is unreachable, or undefined once it is reachable. */
function liveAnswers(
  endpoint: Endpoint,
  gremlin: string,
  flags: WaitFlags,
  onReach: (problem: string | undefined) => void,
): Observable<unknown> {
  const request = { params: flags.param, ignoreUnknownIds: true };
  const polled = defer(() => new HttpClient(endpoint).query(gremlin, request)).pipe(
    tap(() => onReach(undefined)),
    catchError((error: unknown) => {
      if (error instanceof ServerError) onReach(error.reason);
      return error instanceof ServerError || error instanceof BusyError ? EMPTY : throwError(() => error);
    }),
    repeat({ delay: POLL_MS }),
  );
  const events = watch(endpoint, gremlin, request).pipe(
    tap((event) => onReach(event.Type === 'Disconnected' ? event.Reason : undefined)),
  );
  return answersOf(events).pipe(
    catchError((error: unknown) => (error instanceof NotLiveError ? polled : throwError(() => error))),
  );
}

async function waitForServer(gremlin: string, flags: WaitFlags, terminal: Terminal): Promise<unknown> {
  const [endpoint, logger] = [endpointFrom(flags, terminal), warningLogger(terminal)];
  const problems = new BehaviorSubject<string | undefined>('it does not answer');
  const news = problems.pipe(skip(1));
  news
    .pipe(
      filter((problem) => problem !== undefined),
      take(1),
    )
    .subscribe((problem) => logger.warn(`cannot reach ${endpoint.server}: ${problem} (trying again)`));
  const firstAnswer = merge(news, timer(FIRST_ANSWER_MS)).pipe(take(1), delay(0));
  const end = race(forkJoin([timer(flags.timeout), firstAnswer]), untilStopped(terminal));
  const matches = liveAnswers(endpoint, gremlin, flags, (problem) => problems.next(problem)).pipe(
    filter(isMatch),
  );
  const match = await firstValueFrom(matches.pipe(takeUntil(end)), { defaultValue: undefined });
  if (match !== undefined) return match;
  if (terminal.signal.aborted) throw new Error('stopped before anything matched');
  if (problems.value !== undefined) throw new ServerError(endpoint.server, problems.value);
  throw new Error(`nothing matched within ${flags.timeout / 1000} s`);
}

async function matchInFile(
  file: string,
  gremlin: string,
  flags: WaitFlags,
  terminal: Terminal,
): Promise<unknown> {
  const { askFile, query, resultOn } = await import('../runtime/saved-graph.js');
  const answer = await askFile(file, gremlin, flags, terminal, (graph, context) => {
    try {
      const { kind, ...result } = resultOn(graph, gremlin, { params: flags.param, ...context });
      return answerOf(kind, result);
    } catch (error) {
      if (error instanceof NotLiveError)
        return query(gremlin, graph, { params: flags.param, ...context, ignoreUnknownIds: true });
      throw error;
    }
  });
  if (!isMatch(answer)) throw new Error(`nothing in ${file} matches`);
  return answer;
}

export async function wait(gremlin: string, flags: WaitFlags, terminal: Terminal): Promise<void> {
  const match = await (flags.file === undefined
    ? waitForServer(gremlin, flags, terminal)
    : matchInFile(flags.file, gremlin, flags, terminal));
  await printAnswer(terminal, match, flags);
}
