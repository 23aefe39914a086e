import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { withFile } from './files.js';
import { FILES } from './folder.js';

const OTHER_JSON = new RegExp(`^(${FILES.summary}|package(-lock)?\\.json|tsconfig.*|.*\\.(schema|design)\\.json)$`);

/** A file itself, or the YAML and JSON files under a folder, sorted. Links to folders are not followed. */
export function findScenarios(path: string): string[] {
  return withFile(path, () => {
    if (!statSync(path).isDirectory()) return [path];
    return readdirSync(path, { withFileTypes: true })
      .filter(({ name }) => !name.startsWith('.') && name !== 'node_modules' && !OTHER_JSON.test(name))
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .flatMap((entry) => {
        if (entry.isDirectory()) return findScenarios(join(path, entry.name));
        return /\.(ya?ml|json)$/i.test(entry.name) ? join(path, entry.name) : [];
      });
  });
}
