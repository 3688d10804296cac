export * from './files/atomic.js';
export * from './files/paths.js';
export * from './raw.js';
export * from './cf/decode.js';
export * from './limits.js';
export * from './cf/encode.js';
export { CF_ENCODING_KEYS } from './cf/request.js';
export * from './open.js';
export * from './to-netcdf.js';
