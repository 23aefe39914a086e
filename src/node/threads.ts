import { pathToFileURL } from 'node:url';
import type { Assignment } from '../study/workshop.js';
import { packageFile } from './package.js';
import type { Order } from './worker.js';

export interface Threads {
  perform(order: Order, assignment: Assignment): Promise<unknown>;
  close(): Promise<void>;
}

export async function startThreads(count: number): Promise<Threads> {
  const { Tinypool } = await import('tinypool');
  const pool = new Tinypool({
    filename: pathToFileURL(packageFile('dist', 'worker.js')).href,
    minThreads: count,
    maxThreads: count,
    // The parent's own flags, such as --input-type, would stop a worker from loading.
    execArgv: [],
  });
  // A thread that dies between two tasks is replaced. One that dies in a task rejects that.
  pool.on('error', () => undefined);
  return {
    perform: async (order, assignment) => (await pool.run(order)) ?? pool.run({ ...order, assignment }),
    close: () => pool.destroy(),
  };
}
