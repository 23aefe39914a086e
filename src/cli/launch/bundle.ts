// What the command's script holds.
export { perform } from '../../node/worker.js';
export { main } from '../main.js';
