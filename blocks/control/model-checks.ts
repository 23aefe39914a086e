export * from '../../src/synthesis/checks.js';
