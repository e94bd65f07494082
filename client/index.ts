export { QueryError } from '../graph/query/errors.js';
export { Client, type QueryRequest, ServerError } from './client.js';
export type { Endpoint } from './endpoint.js';
