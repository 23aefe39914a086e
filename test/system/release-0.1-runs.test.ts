// The start of every scenario and case that release 0.1 shipped, as that release ran it. To run one scenario:
//   npx vitest run test/system/release-0.1-runs.test.ts -t papers/two-carts
import { expect, test } from 'vitest';
import { InputError } from '../../src/index.js';
import { loadScenario } from '../../src/node/index.js';
import { shipped } from '../support/command.js';
import { expectFingerprint, frozen } from '../support/fingerprints.js';

const spreads = frozen('spreads.json');

for (const [key, recorded] of Object.entries<{ status: string }>(frozen('runs.json'))) {
  test(key, async () => {
    const [file, name] = key.split(/ (.*)/);
    const compiling = loadScenario(shipped(file), { case: name }).compile();
    if (recorded.status === 'refused') await expect(compiling).rejects.toBeInstanceOf(InputError);
    else expectFingerprint(await compiling, recorded, spreads[key]);
  });
}
