export { Random } from '../base/random.js';
