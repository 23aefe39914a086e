import { build } from 'esbuild';

/** Imports a TypeScript module of this project, for scripts that need more than the library exports. */
export async function importSource(file) {
  const options = { bundle: true, write: false, format: 'esm', platform: 'neutral', mainFields: ['module', 'main'] };
  const { outputFiles } = await build({ ...options, entryPoints: [file], external: ['highs', 'scs-solver'] });
  return import(`data:text/javascript;base64,${Buffer.from(outputFiles[0].contents).toString('base64')}`);
}
