// The target that `r`, `offset` and `d` ask for at each step, and the nearest one that the constraints admit.
import { blockMatrix, diag, row } from '../linalg/matrix.js';
import { addProduct, copy, setProduct } from '../linalg/vector.js';
import type { OperatingPoint } from '../models/model.js';
import { mul, part, sub, sum } from '../optim/model/affine.js';
import { Problem } from '../optim/model/problem.js';
import type { Limit } from '../synthesis/limits.js';
import type { Specification } from '../synthesis/specification.js';
import type { UnrestRoom } from '../synthesis/tube/unrest.js';
import { inverted } from '../synthesis/units.js';
import { setRooms } from './coordinates.js';
import type { Targeting } from './definition.js';
import { TIE_BREAK, type TargetMaps } from './transforms/set-point.js';

/** Moves a point of rest, in place, to the nearest one that leaves each limit its floor. False if there is none. */
export type Admit = (point: Float64Array, shift: Float64Array, outputDrift: Float64Array) => boolean;

/** `floors` is the least room that each limit must keep, besides that for the `unrest`. It holds no state, so runs share it. */
export function createAdmit(
  { model, sizes, anchor }: Specification,
  limits: readonly Limit[],
  maps: TargetMaps,
  floors: Float64Array,
  unrest?: UnrestRoom,
): Admit {
  const size = maps.equilibria.rows;
  const [target, room] = [new Float64Array(size), new Float64Array(limits.length)];
  const distances = new Float64Array(unrest?.along.rows ?? 0);
  let project: Admit | undefined;

  function compile(): Admit {
    const qp = new Problem();
    const [wanted, shift, outputDrift] = [qp.parameter(size), qp.parameter(size), qp.parameter(model.outputs)];
    const point = mul(maps.equilibria, qp.vector(maps.equilibria.cols));
    qp.minimizeSquares(mul(maps.tracked, sub(point, wanted)));
    qp.minimizeSquares(mul(TIE_BREAK, diag(inverted(Float64Array.of(...sizes.x, ...sizes.u))), sub(point, wanted)));
    const far = unrest && qp.vector(distances.length);
    if (far) for (const sign of [1, -1]) qp.atMost(mul(sign, unrest.along, sum(point, shift, anchor)), far);
    limits.forEach(({ kind, F, G, output, bound, round }, i) => {
      const taken = far && row(unrest.room, i).data.some(Boolean) ? mul(row(unrest.room, i), far) : 0;
      const left = sub(bound - floors[i], taken);
      if (kind === 'du') return taken === 0 ? undefined : qp.atMost(0, left);
      const value = sum(mul(blockMatrix([[F, G]]), sum(point, shift)), output ? mul(output, outputDrift) : 0);
      if (round) qp.normAtMost(value, left);
      else qp.atMost(part(value, 0, 0, 1, 1), left);
    });
    const program = qp.compile();
    const read = program.reader(point);
    return (given, moved, drift) => {
      copy(wanted.data, given);
      copy(shift.data, moved);
      copy(outputDrift.data, drift);
      if (program.solve() !== 'optimal') return false;
      copy(given, read().data);
      return true;
    };
  }

  return (point, shift, outputDrift) => {
    for (let i = 0; i < size; i++) target[i] = point[i] + shift[i];
    setRooms(room, limits, target, outputDrift);
    if (unrest) {
      for (let i = 0; i < size; i++) target[i] += anchor[i];
      setProduct(distances, unrest.along, target);
      for (let j = 0; j < distances.length; j++) distances[j] = -Math.abs(distances[j]);
      addProduct(room, unrest.room, distances);
    }
    // A point that has been moved onto a floor is there only up to rounding, and must not be moved again.
    for (let i = 0; i < room.length; i++)
      if (room[i] < floors[i] - 1e-6 * Math.abs(floors[i]) - 1e-12 * Math.abs(limits[i].bound))
        return (project ??= compile())(point, shift, outputDrift);
    return true;
  };
}

/** The shares of a disturbance that the target is tried with, if no admissible one cancels it all. */
const SHARES = [1, 0.9, 0.75, 0.5, 0.25, 0];

/** Copies the values, and says whether any differed. */
function refresh(known: Float64Array, values: Float64Array): boolean {
  let changed = false;
  for (let i = 0; i < known.length; i++) {
    changed ||= known[i] !== values[i];
    known[i] = values[i];
  }
  return changed;
}

/** One run's. A target is the sum of a point of rest and the `shift` that cancels the drift. */
export class Aim {
  /** As `Run` has them. */
  readonly targets: Float64Array;
  readonly drifts: Float64Array;
  /** d at this step, from the origin. */
  readonly measured: Float64Array;
  /** Whether `r`, and whether `offset` or `d`, differ from the step before. */
  referenceMoved = false;
  driftMoved = false;
  /** The next four hold after `settle`. The point of rest nearest to the one that is asked for. */
  readonly wanted: Float64Array;
  readonly shift: Float64Array;
  readonly outputDrift: Float64Array;
  /** Whether the constraints have moved `wanted`, and whether they have cut the `shift` short. */
  constrained = false;
  short = false;
  /** The law's, for `setPoint: 'own'`. A point of rest is then a reference, and what it admits may change in any step. */
  targeting?: Targeting;
  private settled = false;
  private started = false;
  private readonly known: Readonly<Record<'r' | 'offset' | 'd', Float64Array>>;
  private readonly reference: Float64Array;
  private readonly drift: Float64Array;
  private readonly one: Float64Array;

  constructor(
    private readonly spec: Specification,
    private readonly maps: TargetMaps,
    private readonly origin: OperatingPoint,
    private readonly admit: Admit,
    private readonly inputs: Readonly<Record<string, Float64Array>>,
    wired: Readonly<Record<string, boolean>>,
  ) {
    const { states, outputs, measured } = spec.model;
    const { steps, ofReference } = maps;
    const vector = (size: number): Float64Array => new Float64Array(size);
    const like = (port: string): Float64Array => vector(wired[port] ? inputs[port].length : 0);
    this.known = { r: like('r'), offset: like('offset'), d: like('d') };
    [this.wanted, this.shift, this.one] = [1, 2, 3].map(() => vector(ofReference.rows));
    [this.reference, this.measured] = [vector(ofReference.cols), vector(measured)];
    [this.drift, this.outputDrift] = [vector(states + outputs), vector(outputs)];
    this.targets = vector(Math.max(steps.r, steps.d) * ofReference.rows);
    this.drifts = vector(steps.d * (states + outputs));
  }

  /** Takes in the ports. */
  read(): void {
    const { known, inputs, started } = this;
    this.referenceMoved = refresh(known.r, inputs.r) && started;
    const offsetMoved = refresh(known.offset, inputs.offset);
    this.driftMoved = (refresh(known.d, inputs.d) || offsetMoved) && started;
    if (this.targeting) this.settled = false;
    if (started && !this.referenceMoved && !this.driftMoved) return;
    this.started = true;
    this.settled = false;
    for (let step = this.maps.steps.d - 1; step >= 0; step--) this.readDrift(step);
    this.follow();
  }

  /** Fills `targets` with what is asked for, whether or not the constraints admit it. */
  follow(): void {
    const { one, targets, drift, drifts } = this;
    const { ofDrift, steps } = this.maps;
    for (let step = 0; step * one.length < targets.length; step++) {
      this.askedAt(one, step);
      for (let i = 0, at = Math.min(step, steps.d - 1) * drift.length; i < drift.length; i++) drift[i] = drifts[at + i];
      addProduct(one, ofDrift, drift);
      for (let i = 0; i < one.length; i++) targets[step * one.length + i] = one[i];
    }
  }

  /** Finds `wanted` and `shift`, unless the ports are as they were. */
  settle(): void {
    if (this.settled) return;
    this.settled = true;
    const { wanted, shift, outputDrift, drift, drifts, one, maps } = this;
    this.askedAt(one, 0);
    if (this.targeting) {
      copy(wanted, one);
      this.confine(wanted);
      this.constrained = refresh(one, wanted);
      return;
    }
    // A reference that is a state need not be at rest.
    if (maps.ofNext) setProduct(wanted, maps.ofState, one);
    if (maps.ofNext) copy(one, wanted);
    for (let tried = 0; tried < SHARES.length; tried++) {
      for (let i = 0; i < drift.length; i++) drift[i] = SHARES[tried] * drifts[i];
      for (let i = 0; i < outputDrift.length; i++) outputDrift[i] = drift[drift.length - outputDrift.length + i];
      setProduct(shift, maps.ofDrift, drift);
      copy(wanted, one);
      this.short = tried > 0;
      if (this.admit(wanted, shift, outputDrift)) break;
    }
    this.constrained = refresh(one, wanted);
  }

  /** Moves a point of rest to the nearest admissible one. */
  confine(point: Float64Array): void {
    if (this.targeting) this.targeting.confine(point);
    else this.admit(point, this.shift, this.outputDrift);
  }

  /** Writes the admissible point of rest whose target is nearest to this state. */
  nearest(point: Float64Array, state: Float64Array): void {
    const { one, shift } = this;
    const { ofState } = this.maps;
    if (this.targeting) this.targeting.nearest(point);
    else {
      for (let i = 0; i < state.length; i++) one[i] = state[i] - shift[i];
      setProduct(point, ofState, one);
    }
    this.confine(point);
  }

  /** Writes the admissible point of rest that the plant would come to if this input, as `Memory` has it, were held. */
  coasting(point: Float64Array, state: Float64Array, input: Float64Array): void {
    const { one, shift } = this;
    const n = state.length;
    for (let i = 0; i < n; i++) one[i] = state[i] - shift[i];
    for (let i = 0; i < input.length; i++) one[n + i] = input[i] / this.spec.units.u[i] - shift[n + i];
    setProduct(point, this.maps.ofInput, one);
    this.confine(point);
  }

  private askedAt(out: Float64Array, step: number): void {
    const { ofReference, ofNext } = this.maps;
    setProduct(out, ofReference, this.referenceAt(step));
    if (ofNext) addProduct(out, ofNext, this.referenceAt(step + 1));
  }

  private referenceAt(step: number): Float64Array {
    const { reference, known } = this;
    const { origin, steps } = this.maps;
    const first = Math.min(step, steps.r - 1) * origin.length;
    for (let i = 0; i < origin.length; i++) reference[i] = known.r[first + i] - origin[i];
    return reference;
  }

  private readDrift(step: number): void {
    const { known, measured, drifts, origin } = this;
    const { model, units } = this.spec;
    const { states, outputs } = model;
    const { Bd, Dd } = model.nominal;
    const given = known.offset.length - outputs;
    for (let j = 0; j < measured.length && known.d.length > 0; j++)
      measured[j] = known.d[step * measured.length + j] - origin.d[j];
    for (let i = 0; i < states + outputs; i++) {
      const ofState = i < states;
      const matrix = ofState ? Bd : Dd;
      let total = ofState
        ? i < given
          ? known.offset[i] / units.x[i]
          : 0
        : given > 0
          ? known.offset[given + i - states]
          : 0;
      for (let j = 0; matrix && j < measured.length; j++)
        total += matrix.data[(ofState ? i : i - states) * measured.length + j] * measured[j];
      drifts[step * (states + outputs) + i] = total;
    }
  }
}
