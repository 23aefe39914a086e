export * from '../../../src/synthesis/mixing.js';
