export type { CounterReading, Counters, Rate } from '../graph/store/counters.js';
export type { DropRate, Drops } from '../graph/drops/model.js';
export type { Chain, Finding, Mute, Severity } from '../graph/model/collections.js';
export { crossConnect, layer2, ownership } from '../graph/model/facts.js';
export { graphologyKey } from '../graph/util/graphology-key.js';
export type { Diff, Difference, HistorySpan } from '../graph/history/diff-model.js';
export { childId, hostId } from '../graph/model/ids.js';
export type { Json, JsonObject } from '../graph/util/json.js';
export type {
  EdgeFact,
  GraphEdge,
  GraphNode,
  GraphSnapshot,
  Metadata,
  NodeFact,
} from '../graph/model/elements.js';
export type { Path, PathHop, Way } from '../graph/paths/model.js';
export { BusyError, NotLiveError, QueryError } from '../graph/query/language/errors.js';
export type { ElementChange } from '../graph/wire/subscription.js';
export type { Details } from '../graph/view/details.js';
export { type Health, type Level, type ViewFields, viewFieldsOf } from '../graph/view/model.js';
export type { Hit } from '../graph/view/search.js';
export type { CytoscapeCore } from './adapters/cytoscape.js';
export type { MirroredGraph } from './adapters/graphology.js';
export type { Answers } from './answers.js';
export { Client, type MirrorOptions } from './client.js';
export { type Endpoint, ServerError } from './transport/endpoint.js';
export type {
  ClientOptions,
  ExportRequest,
  ForgottenHost,
  MuteRequest,
  QueryOptions,
  QueryRequest,
} from './http-client.js';
export type { Mirror } from './mirror.js';
export type { Observation } from './publishing/observation.js';
export type { Publication, PublishOptions } from './publishing/publication.js';
export type { WatchEvent, WatchOptions, WatchPosition } from './watch.js';
