// One run of the controller with free moves.
import { choleskyInPlace, choleskySolve } from '../../../../src/linalg/cholesky.js';
import { identity, type Matrix } from '../../../../src/linalg/matrix.js';
import { addProduct, cell, copy, dot, setProduct } from '../../../../src/linalg/vector.js';
import { Trail, type SolveStatus } from '../../../../src/optim/conic.js';
import type { Limiter } from '../../shared/limiter.js';
import { setLevel, shapeOf, TERMINAL_LAYER } from '../ellipsoid.js';
import type { Failure } from '../frame.js';
import { setMixed } from '../../shared/mixing.js';
import { drawTerminal, Plan } from '../plan.js';
import { normalise, stayAtOrigin } from '../scaled.js';
import type { LmiDesign } from '../setup.js';
import type { Terminal } from '../terminal.js';
import { LEEWAY, stageCost, watched, type LmiContext, type Watched } from '../watched.js';
import { poseMoves, type MovesProblem, type Scheme } from './problem.js';
import { freeze, shortest, type Problems } from './search.js';

export interface MovesDesign extends LmiDesign {
  readonly scheme: Scheme;
  /** Those to try at the first state. */
  readonly horizons: readonly number[];
  readonly firstGains: readonly Matrix[];
  /** Of rhc3, if it was designed off line. */
  readonly fixed?: { readonly terminal: Terminal; readonly horizon: number };
}

export interface Prepared {
  readonly problems: Problems;
  readonly fixed?: MovesProblem;
  readonly limiter: Limiter;
}

export const hasGuarantee = ({ variant }: Scheme): boolean => variant !== 'rhc4' && variant !== 'rhc5';

export function createMoves(context: LmiContext<MovesDesign, Prepared>): Watched & { horizon(): number } {
  const { params, design, prepared, inputs, outputs, canvas } = context;
  const [{ x }, { u, cost }, { data, scheme }] = [inputs, outputs, design];
  const { units } = data;
  const plan = new Plan(units.u);
  let [problem, terminal] = [prepared.fixed, design.fixed?.terminal];
  let failure: Failure | undefined;
  const gains = (terminal ? [terminal.K] : design.firstGains).map((K) => ({ ...K, data: K.data.slice() }));
  const evenly = new Float64Array(gains.length).fill(1 / gains.length);
  /** The Cholesky factor of the terminal ellipsoid, for the state in natural units over `radius`. Zero: there is none. */
  const [ellipsoid, radius] = [identity(x.length).data, cell()];
  if (terminal) drawTerminal(canvas, terminal);

  function begin(): SolveStatus {
    const found = shortest(prepared.problems, design.horizons, data, x);
    if ('status' in found) return (failure = found).status;
    if (scheme.variant !== 'rhc3') return play((problem = found));
    const frozen = freeze(data, found);
    if ('status' in frozen) return frozen.status;
    problem = poseMoves(data, scheme, found.horizon, (terminal = frozen));
    const status = play(found);
    drawTerminal(canvas, terminal);
    return status;
  }

  function play(solved: MovesProblem): SolveStatus {
    const { program, length, ending } = solved;
    const found = ending?.readGains();
    u.fill(0);
    plan.peek(u, solved);
    if ((ending && !found) || !prepared.limiter.accept(u)) return 'stalled';
    plan.adopt(solved);
    cost[0] = program.objective * length[0] * length[0];
    if (!ending || !found) return 'optimal';
    for (let j = 0; j < gains.length; j++) copy(gains[j].data, found[j].data);
    copy(ellipsoid, ending.readEllipsoid().data);
    radius[0] = ending.normalised ? length[0] : Math.sqrt(scheme.level);
    if (canvas.active && hasGuarantee(scheme)) draw(ending.readEllipsoid());
    if (!choleskyInPlace(ellipsoid, x.length)) radius[0] = 0;
    return 'optimal';
  }

  function draw(S: Matrix): void {
    const sizes = units.x.map((unit) => unit * radius[0]);
    canvas.draw(TERMINAL_LAYER, [shapeOf(S, sizes)]);
  }

  const [state, next, move, level] = [x.slice(), x.slice(), u.slice(), cell()];
  /** Whether the rest of the plan, with the plant held at any one vertex, still ends in the terminal set. */
  function arrived(): boolean {
    const { vertices } = params.model;
    for (let j = 0; j < vertices.length && !plan.idle; j++) {
      copy(state, x);
      for (let k = 1; plan.add(move.fill(0), k); k++) {
        setProduct(next, vertices[j].A, state);
        addProduct(next, vertices[j].B, move);
        copy(state, next);
      }
      level[0] = 0;
      if (terminal) {
        setLevel(level, 0, terminal.factor, state);
        level[0] /= terminal.level;
      } else if (radius[0] > 0) {
        for (let i = 0; i < x.length; i++) next[i] = state[i] /= units.x[i] * radius[0];
        choleskySolve(ellipsoid, x.length, next);
        level[0] = dot(state, next);
      }
      if (level[0] > 1 + 10 * LEEWAY) return false;
    }
    return true;
  }

  const [direction, length] = [x.slice(), cell()];
  const trail = new Trail();
  const proven = (): boolean => hasGuarantee(scheme) && problem?.horizon === 1;
  const instance = watched(
    context,
    {
      solve() {
        normalise(direction, length, x, units);
        if (length[0] === 0) {
          plan.clear();
          return stayAtOrigin(context.outputs);
        }
        if (!problem) return begin();
        copy(problem.direction, direction);
        problem.length[0] = length[0];
        const status = problem.program.solve(trail);
        return status === 'optimal' ? play(problem) : status;
      },
      backup() {
        u.fill(0);
        if (!plan.play(u)) setMixed(u, gains, evenly, x);
        prepared.limiter.clip(u);
      },
      conflict: () => (problem?.program ?? failure)?.conflict() ?? [],
    },
    {
      descends: proven,
      feasible: proven,
      fall: stageCost(context),
      arrived: hasGuarantee(scheme) ? arrived : undefined,
    },
  );
  return { ...instance, horizon: () => problem?.horizon ?? (design.horizons.length > 1 ? NaN : design.horizons[0]) };
}
