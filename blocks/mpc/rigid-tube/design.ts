// The gain K, the tube's cross-section S, and the terminal set of the nominal plan.
import {
  centresOf,
  closedLoop,
  crossSections,
  firstDesign,
  gainsToTry,
  innerSizes,
  lumped,
  lyapunov,
  Missing,
  NO_TUBE,
  normalised,
  reachAlong,
  requireTube,
  rowsUnder,
  stageWeight,
  terminalSet,
  type Checks,
  type Matrix,
  type Polytope,
  type Specification,
  type TerminalSet,
} from 'loopwire/control';

export interface RigidDesign {
  readonly K: Matrix;
  readonly P: Matrix;
  /** With a bound of 1 on every row, as `last` has too. */
  readonly S: Polytope;
  /** How much of each limit S takes. */
  readonly margins: readonly number[];
  /** The terminal set of the nominal plan. */
  readonly last: Polytope;
  /** Where the state stays once the plan has run out. */
  readonly terminal: TerminalSet;
}

export function designRigid(
  spec: Specification,
  checks: Checks,
  given: { readonly K?: Matrix; readonly terminalWeight?: Matrix },
): RigidDesign {
  const { model, limits, sizes } = spec;
  requireTube(checks, spec);
  const W = lumped(checks, spec);
  function attempt(K: Matrix): RigidDesign | Missing {
    const loop = closedLoop(model.nominal, K);
    const regulation = { loop: [loop], W, rows: rowsUnder(limits, K), sizes: sizes.x };
    const widest = terminalSet(regulation);
    if (widest instanceof Missing) return widest;
    const [S] = crossSections(regulation);
    const last = S ? centresOf(regulation, S) : NO_TUBE;
    if (last instanceof Missing) return last;
    const terminal = normalised(widest);
    return {
      K,
      P: given.terminalWeight ?? lyapunov(loop, stageWeight(spec, K)),
      S: normalised(S),
      margins: regulation.rows.map(({ row }) => S.reach(row.data)),
      last: normalised(last),
      terminal: { A: terminal.A, least: reachAlong(terminal.A, S).data, sizes: innerSizes(terminal) },
    };
  }
  const remedy = model.vertices.length > 1 ? ' mpc.homothetic-tube needs less room for an uncertain model.' : '';
  return firstDesign(checks, given.K, gainsToTry(spec, model.nominal), attempt, remedy);
}
