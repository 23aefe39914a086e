// What the solver's benchmarks share.

export const CASES = 'test/data/solver-cases';

export const isRight = (found, optimum) => Math.abs(found - optimum) <= 1e-5 * Math.max(1, Math.abs(optimum));

/** Runs a system once, and returns what `visit` makes of each program that it solves. */
export function eachSolve({ Program }, system, visit) {
  const { solve } = Program.prototype;
  const found = [];
  Program.prototype.solve = function (trail) {
    const status = solve.call(this, trail);
    Program.prototype.solve = solve;
    found.push(visit(this));
    Program.prototype.solve = watched;
    return status;
  };
  const watched = Program.prototype.solve;
  const { status, metrics } = system.start().run();
  Program.prototype.solve = solve;
  if (status !== 'ok' || metrics['mpc.backups'] > 0) throw new Error('The loop did not solve every step.');
  return found;
}
