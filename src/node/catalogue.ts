// The whole catalogue: the library's blocks, those that need Node, and the way to files and modules.
import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { InputError } from '../base/errors.js';
import { CATALOGUE as PORTABLE } from '../catalogue.js';
import type { AnyBlock } from '../engine/block.js';
import type { Catalogue } from '../scenario/wiring.js';
import { readBytes, withFile } from './files.js';
import { fmu } from './fmu/block.js';
import { importBlocks } from './modules.js';
import { externalProcess } from './process/block.js';

/** The blocks that need Node, by the type that scenarios write. */
const nodeBlocks = { 'plant.fmu': fmu, 'plant.process': externalProcess } as const;

function read(folder: string, name: string, limit: number): Uint8Array {
  const file = resolve(folder, name);
  return withFile(file, () => {
    // A pipe or a device might never end.
    if (!statSync(file).isFile()) throw new InputError('is not a plain file. Check the path.', [], { file });
    return readBytes(file, limit);
  });
}

const all = [...PORTABLE];
all.splice(all.findIndex(([type]) => type === 'plant.nonlinear') + 1, 0, ...Object.entries<AnyBlock>(nodeBlocks));

export const CATALOGUE: Catalogue = Object.assign(new Map(all), { host: { read, importBlocks } });
