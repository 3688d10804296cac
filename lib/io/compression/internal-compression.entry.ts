// `#internal/compression`, for tests. It stays out of io's index so that it loads only on first use.
export * from './index.js';
