export * from '../../../src/synthesis/units.js';
