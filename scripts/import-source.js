import { build } from 'esbuild';

/** A module without a path can import only by URL. */
const byUrl = {
  name: 'by-url',
  setup: (bundler) =>
    bundler.onResolve({ filter: /^(highs|scs-solver)$/ }, ({ path }) => ({
      path: import.meta.resolve(path),
      external: true,
    })),
};

/** Imports a TypeScript module of this project, for scripts that need more than the library exports. */
export async function importSource(file) {
  const options = { bundle: true, write: false, format: 'esm', platform: 'neutral', mainFields: ['module', 'main'] };
  const { outputFiles } = await build({ ...options, entryPoints: [file], plugins: [byUrl], external: ['node:*'] });
  const code = `${outputFiles[0].text}\n//# sourceURL=${file}`;
  return import(`data:text/javascript;base64,${Buffer.from(code).toString('base64')}`);
}
