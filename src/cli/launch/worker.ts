import { load } from './load.js';

export const { perform } = load();
