// Rewrites docs/blocks.md, docs/controller-features.md and scenario.schema.json.
import { writeFileSync } from 'node:fs';
import { importSource } from './import-source.js';

const { generatedFiles } = await importSource('scripts/reference.ts');
for (const [file, text] of Object.entries(generatedFiles())) writeFileSync(file, text);
