import { InputError, messageOf } from '../../base/errors.js';
import type { Backend } from '../conic.js';
import { interiorPoint } from '../host/solver.js';
import { checked } from './checked.js';
import { loadHighs } from './highs.js';
import { loadScs } from './scs.js';

export const SOLVERS = ['loopwire', 'highs', 'scs'] as const;
export type SolverName = (typeof SOLVERS)[number];

const loaded = new Map<SolverName, Promise<Backend>>();

async function loadOther(name: 'highs' | 'scs'): Promise<Backend> {
  const backend = checked(
    await (name === 'highs' ? loadHighs() : loadScs()).catch((error: unknown) => {
      // A bundle for a browser leaves both out, since their packages import modules of Node.
      throw new InputError(
        `The solver "${name}" needs Node, and cannot be loaded: ${messageOf(error)}. Use the default solver.`,
      );
    }),
  );
  return (problem) => {
    const { secondOrder, semidefinite } = problem.cones;
    const lacking =
      semidefinite.length > 0 ? 'semidefinite' : name === 'highs' && secondOrder.length > 0 && 'second-order';
    if (lacking) throw new InputError(`The solver "${name}" has no ${lacking} cone. Use the default solver.`);
    return backend(problem);
  };
}

/** A back end by name. HiGHS and SCS are WebAssembly modules, loaded on first use. */
export function loadBackend(name: SolverName): Promise<Backend> {
  const backend = loaded.get(name) ?? (name === 'loopwire' ? Promise.resolve(interiorPoint) : loadOther(name));
  loaded.set(name, backend);
  return backend;
}
