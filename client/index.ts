export { Client, ServerError } from './client.js';
export type { Endpoint } from './endpoint.js';
