export * from '../../../src/control/limiter.js';
