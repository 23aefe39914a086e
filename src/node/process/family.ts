// Ends a program together with the processes that it has started, such as the solver behind a shell script.
import { spawn, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import type { Writable } from 'node:stream';

/** Where it can, each program leads a process group of its own, which its descendants inherit. */
export const HAS_GROUPS = process.platform !== 'win32';

/**
 * A signal from the terminal does not reach those groups, and loopwire may itself be killed. So a shell is told of the
 * groups in use, and when its input ends with this thread, it interrupts them and kills what is left a second later.
 */
const GUARD =
  'while read -r line; do groups=$line; done; [ -z "$groups" ] || { kill -s INT -- $groups; sleep 1; kill -s KILL -- $groups; }';

const groups = new Set<number>();
let guard: Writable | undefined;

function tellGuard(): void {
  const ignore = (): void => undefined;
  guard ??= spawn('/bin/sh', ['-c', GUARD], { cwd: '/', detached: true, stdio: ['pipe', 'ignore', 'ignore'] })
    .on('error', ignore)
    .stdin.on('error', ignore);
  guard.write(`${Array.from(groups, (leader) => -leader).join(' ')}\n`);
}

/** Each process with its parent and, on Linux, its session. */
function processTable(): [id: number, parent: number, session?: number][] {
  if (process.platform !== 'linux') {
    const { stdout } = spawnSync('ps', ['-A', '-o', 'pid=', '-o', 'ppid='], { encoding: 'utf8' });
    return Array.from((stdout ?? '').matchAll(/(\d+) +(\d+)/g), ([, id, parent]) => [Number(id), Number(parent)]);
  }
  const attempt = <T>(read: () => T[]): T[] => {
    try {
      return read();
    } catch {
      // The process has just ended, or the system hides it.
      return [];
    }
  };
  return attempt(() => readdirSync('/proc').filter(Number)).flatMap((id) =>
    attempt((): [number, number, number][] => {
      const status = readFileSync(`/proc/${id}/stat`, 'latin1');
      const [, parent, , session] = status.slice(status.lastIndexOf(')') + 2).split(' ');
      return [[Number(id), Number(parent), Number(session)]];
    }),
  );
}

/** Also those that have left the program's group, as `timeout` and a shell's jobs do. */
function descendantsOf(leader: number): number[] {
  const [table, found] = [processTable(), new Set([leader])];
  for (const member of found)
    for (const [id, parent, session] of table) if (parent === member || session === member) found.add(id);
  return [...found].slice(1);
}

function send(target: number, signal: NodeJS.Signals): void {
  try {
    process.kill(target, signal);
  } catch {
    // It has ended already.
  }
}

/** Call it for each program that has started. */
export function adopt(leader: number): void {
  if (!HAS_GROUPS) return;
  groups.add(leader);
  tellGuard();
}

/** After a program has ended `well`, only its group is cleared, so that a server which it has detached on purpose lives on. */
export function killFamily(leader: number, state: 'running' | 'failed' | 'well'): void {
  if (!HAS_GROUPS) {
    if (state === 'running') spawnSync('taskkill', ['/pid', String(leader), '/t', '/f'], { windowsHide: true });
    return;
  }
  if (!groups.delete(leader)) return;
  // A stopped group starts nothing new while its descendants are listed.
  send(-leader, 'SIGSTOP');
  if (state !== 'well') for (const id of descendantsOf(leader)) send(id, 'SIGKILL');
  send(-leader, 'SIGKILL');
  tellGuard();
}
