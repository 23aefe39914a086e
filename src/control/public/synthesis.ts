// The theory that controllers share.
export { requireStabilisable, type Checks } from '../../synthesis/checks.js';
export { BOUND_TOLERANCE, onInput, onState, slabsOf, underGain, type Limit } from '../../synthesis/limits.js';
export {
  closedLoop,
  stageWeight,
  type Plant,
  type Specification,
  type Weights,
} from '../../synthesis/specification.js';
export { naturalUnits, type Units } from '../../synthesis/units.js';

// Matrix inequalities.
export { lmiData, type LmiData } from '../../synthesis/lmi/data.js';
export { shapeOf } from '../../synthesis/lmi/ellipsoid.js';
export { gainReader, stabilisingGains, type Value } from '../../synthesis/lmi/gains.js';
export { boundOnEllipsoid, channelsOf, withinBounds } from '../../synthesis/lmi/inequalities.js';
export { boundedBy } from '../../synthesis/lmi/s-procedure.js';

// Tubes.
export { cacheBySize } from '../../synthesis/tube/cache.js';
export {
  additiveDisturbance,
  halfWidths,
  hullOfImages,
  minkowskiSum,
  boxOf,
  lumped,
  reachAlong,
} from '../../synthesis/tube/disturbance.js';
export { firstDesign, gainsToTry, Missing, requireTube } from '../../synthesis/tube/gains.js';
export {
  centresOf,
  crossSections,
  NO_TUBE,
  normalised,
  rowsUnder,
  terminalSet,
} from '../../synthesis/tube/invariants.js';
export { innerSizes } from '../../synthesis/tube/sections.js';
