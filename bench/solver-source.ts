export { readConicJson } from '../src/optim/formats/json.js';
export { interiorPoint } from '../src/optim/host/solver.js';
export { loadBackend } from '../src/optim/backends/load.js';
export { Program } from '../src/optim/model/program.js';
export { readScenario } from '../src/catalogue.js';
