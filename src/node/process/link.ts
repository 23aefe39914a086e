// Waits for a program's answer without leaving the tick.
import { MessageChannel, receiveMessageOnPort, Worker, type MessagePort } from 'node:worker_threads';
import { packageFile } from '../package.js';
import type { Answer, Request } from './messages.js';

/** Beyond the program's own time limit, which the relay keeps. */
const RELAY_SECONDS = 30;

let relay: { readonly port: MessagePort; readonly signal: Int32Array } | undefined;
let tickets = 0;

function startRelay(): NonNullable<typeof relay> {
  const [{ port1, port2 }, signal] = [new MessageChannel(), new Int32Array(new SharedArrayBuffer(4))];
  new Worker(packageFile('dist', 'relay.js'), {
    workerData: { port: port2, signal },
    transferList: [port2],
    execArgv: [],
  }).unref();
  return { port: port1, signal };
}

export function exchange(request: Request): Answer {
  const { port, signal } = (relay ??= startRelay());
  const ticket = ++tickets;
  port.postMessage({ ticket, request });
  for (;;) {
    const seen = Atomics.load(signal, 0);
    const answer = receiveMessageOnPort(port)?.message as Answer | undefined;
    if (answer?.ticket === ticket) return answer;
    if (!answer && Atomics.wait(signal, 0, seen, 1000 * (request.seconds + RELAY_SECONDS)) === 'timed-out')
      return { ticket, failure: 'cannot be reached, for the thread that talks to it has stopped.' };
  }
}
