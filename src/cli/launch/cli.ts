#!/usr/bin/env node
import { load } from './load.js';

const { main, keep } = load();
// These commands pass through the code that most others need.
void main().then(() => !process.exitCode && /^(run|mc|check)$/.test(process.argv[2]) && keep());
