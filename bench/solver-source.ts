export { readConicJson } from '../src/optim/formats/json.js';
export { interiorPoint } from '../src/optim/ipm/solver.js';
