import './no-eval.js';

export * from '../index.js';
