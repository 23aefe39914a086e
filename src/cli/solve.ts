import { Option, type Command } from 'commander';
import { InputError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { count, short } from '../base/text.js';
import { now, secondsSince } from '../node/clock.js';
import { readText } from '../node/files.js';
import { loadBackend, SOLVERS, type SolverName } from '../optim/backends/load.js';
import type { ConicResult, ConicSolver } from '../optim/conic.js';
import { readConicJson } from '../optim/formats/json.js';
import { readSdpa } from '../optim/formats/sdpa.js';
import { SUMMARY_VERSION } from '../study/summary.js';
import { saveSummary, wholeNumber, withSummaryFlags } from './options.js';
import { print, printJson, tell } from './terminal.js';

interface Flags {
  readonly repeat: number;
  readonly solver: SolverName;
  readonly out?: string;
  readonly json?: boolean;
}

/** WebAssembly is optimised only once it has run a while. Solves that are to be timed wait this many milliseconds for that. */
const WARM_UP = 250;

async function compile(file: string, solver: SolverName): Promise<ConicSolver> {
  const text = readText(file, LIMITS.problemBytes);
  const read = /\.json$/i.test(file) || text.trimStart().startsWith('{') ? readConicJson : readSdpa;
  try {
    return (await loadBackend(solver))(read(text, file));
  } catch (error) {
    throw error instanceof InputError && !error.place ? new InputError(error.detail, error.path, { file }) : error;
  }
}

async function solve(file: string, { repeat, solver, json, out }: Flags): Promise<void> {
  const problem = await compile(file, solver);
  let result: ConicResult;
  let [seconds, done] = [Infinity, 0];
  for (const until = now() + WARM_UP; repeat > 1 && now() < until;) problem.solve();
  do {
    const started = now();
    result = problem.solve();
    seconds = Math.min(seconds, secondsSince(started));
  } while (++done < repeat);
  const { status, objective, iterations, x } = result;
  if (status === 'stalled')
    tell(
      'The solver stalled: rounding stopped it before it had a solution, or a proof that there is none, that passes its checks. The problem may still have a solution. Try another --solver.',
    );
  process.exitCode = status === 'stalled' ? 1 : 0;
  const summary = {
    version: SUMMARY_VERSION,
    status,
    objective,
    iterations,
    seconds,
    ...(status === 'optimal' && { x: [...x] }),
  };
  saveSummary(out, summary);
  if (json) return printJson(summary);
  print(
    `${status}${status === 'optimal' ? `: ${short(objective, 9)}` : ''} (${count(iterations, 'iteration')}, ${short(1000 * seconds, 3)} ms)`,
  );
}

export function addSolve(program: Command): void {
  withSummaryFlags(program.command('solve'))
    .description('solve a conic problem')
    .argument('<file>', 'in SDPA sparse form, or as JSON')
    .option('--repeat <n>', 'time the best of this many cold solves', wholeNumber(1, 1_000_000), 1)
    .addOption(new Option('--solver <name>', 'the back end').choices(SOLVERS).default('loopwire'))
    .option('--json', 'print the result as JSON')
    .action(solve);
}
