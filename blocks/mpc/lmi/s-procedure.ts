export * from '../../../src/synthesis/lmi/s-procedure.js';
