export * from '../../../src/control/watch.js';
