// The suite of `npm run test:openmodelica`, which is too slow for `npm test`.
import { fileURLToPath } from 'node:url';
import base from '../../vitest.config.js';

export default {
  ...base,
  root: fileURLToPath(new URL('../..', import.meta.url)),
  test: { ...base.test, include: ['test/openmodelica/*.suite.ts'], hookTimeout: 600_000 },
};
