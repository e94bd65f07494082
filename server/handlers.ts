import { messageOf } from '../graph/util/errors.js';
import type { Logger } from '../graph/util/logger.js';
import { type Handlers, STARTING } from './http/listeners.js';
import type { Access } from './http/access.js';
import { send, textReply } from './http/replies.js';
import { pathOf } from './http/request.js';
import { dispatch, type Route } from './http/routes.js';
import type { LiveGraph } from './ingest/live-graph.js';

export interface Answering {
  readonly live: LiveGraph;
  readonly access: Access;
  readonly logger: Logger;
}

const SHOWN_FIRST = ['/api/topology', '/api/coverage'];

function requestsTo(routes: readonly Route[], { live, access, logger }: Answering): Handlers['request'] {
  return (request, response) => {
    dispatch(routes, request, access)
      .catch((error: unknown) => {
        if (!request.socket.destroyed) logger.warn(`cannot answer ${pathOf(request)}: ${messageOf(error)}`);
        return textReply(live.problem === undefined ? 500 : 503, messageOf(error));
      })
      .then((reply) => send(response, reply))
      .catch(() => response.destroy());
  };
}

/** The nodes and edges are shown while the rest is derived. Who asks for anything else waits. */
export function handlersOf(
  routes: readonly Route[],
  upgrade: Handlers['upgrade'],
  answering: Answering,
): Handlers {
  const onceStarted = (route: Route): Route =>
    route.open === true || SHOWN_FIRST.includes(route.path)
      ? route
      : {
          ...route,
          answer: (request, name) => answering.live.started.then(() => route.answer(request, name)),
        };
  return { request: requestsTo(routes.map(onceStarted), answering), upgrade };
}

/** While only a preview can be shown. What `routes` cannot answer from it waits for the handlers that follow. */
export function previewHandlers(
  routes: readonly Route[],
  following: Promise<Handlers>,
  answering: Answering,
): Handlers {
  const answer = requestsTo(routes, answering);
  return {
    request(request, response) {
      const route = routes.find(({ path }) => path === pathOf(request));
      if (route && (route.open === true || answering.live.hasPreview)) answer(request, response);
      else void following.then((handlers) => handlers.request(request, response));
    },
    upgrade: (request, stream, head) => STARTING.upgrade(request, stream, head),
  };
}
