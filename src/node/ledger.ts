// A study's results on disk. Rows go to runs.csv as they come, and a checkpoint says how much of it is sound.
import { createHash } from 'node:crypto';
import { closeSync, existsSync, fdatasyncSync, ftruncateSync, openSync, readSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../base/errors.js';
import { count } from '../base/text.js';
import { STATUSES, type Status } from '../engine/instance.js';
import type { Batch } from '../study/batch.js';
import type { Tally } from '../study/tally.js';
import { readCheckpoint, START_AGAIN, writeCheckpoint, type Checkpoint } from './checkpoint.js';
import { now } from './clock.js';
import { csvHead } from './csv.js';
import { withFile } from './files.js';
import { FILES } from './folder.js';

const LEAST_PAUSE = 1000;
/** Checkpoints take at most one part in this many of the time. */
const SHARE = 50;

/** The checkpoint from which a study can go on in this folder, or nothing if none has got that far. */
export function findCheckpoint(
  folder: string,
  fingerprint: (found: Checkpoint) => string,
  runs: number,
  sketched: boolean,
): Checkpoint | undefined {
  const refuse = (detail: string): never => {
    throw new InputError(detail, [], { file: folder });
  };
  if (!existsSync(join(folder, FILES.checkpoint)))
    return existsSync(join(folder, FILES.runs))
      ? refuse(`holds a study that has no checkpoint. ${START_AGAIN}`)
      : undefined;
  const found = readCheckpoint(join(folder, FILES.checkpoint));
  if (found.fingerprint !== fingerprint(found))
    refuse(
      `holds a study of another scenario, case, setting, seed, design or release, so it cannot be resumed. Undo the change. ${START_AGAIN.replace('Leave', 'Or leave')}`,
    );
  if (found.done > runs) refuse(`holds ${count(found.done, 'run')} already. Ask for at least as many.`);
  if (sketched && found.done > 0 && !found.totals.sketch)
    refuse('holds a study that was run without a report. Add --no-report.');
  return found;
}

export class Ledger {
  private readonly file: string;
  private readonly descriptor: number;
  private readonly hash = createHash('sha256');
  /** For each column of runs.csv, its place among the tally's. A study of an earlier release lacks the later metrics. */
  private places: readonly number[];
  private bytes = 0;
  private due = now() + LEAST_PAUSE;
  private failed = false;

  /** With a checkpoint, it fills the tally from the folder. */
  constructor(
    private readonly folder: string,
    private readonly fingerprint: string,
    private readonly tally: Tally,
    from?: Checkpoint,
  ) {
    this.file = join(folder, FILES.runs);
    this.places = tally.columns.map((_, c) => c);
    // The checkpoint comes first, so that no moment leaves a runs.csv without one.
    if (!from) this.save();
    this.descriptor = withFile(this.file, () => openSync(this.file, 'a+'));
    try {
      if (from) withFile(this.file, () => this.restore(from));
      if (this.bytes === 0) this.append(csvHead(['run', 'status', ...tally.columns]));
    } catch (error) {
      closeSync(this.descriptor);
      throw error;
    }
  }

  /** Call it with each batch that the tally has just taken. */
  add({ first, count: runs, statuses, values }: Batch): void {
    const size = values.length / runs;
    let text = '';
    for (let i = 0; i < runs; i++)
      text += `${[first + i, STATUSES[statuses[i]], ...this.places.map((c) => values[i * size + c])].join(',')}\n`;
    this.append(text);
    if (now() >= this.due) this.commit();
  }

  close(): void {
    try {
      if (!this.failed) this.commit();
    } finally {
      closeSync(this.descriptor);
    }
  }

  private append(text: string): void {
    const bytes = Buffer.from(text);
    this.failed = true;
    withFile(this.file, () => {
      try {
        writeFileSync(this.descriptor, bytes);
      } catch (error) {
        // Half a row could be mistaken for a whole one.
        ftruncateSync(this.descriptor, this.bytes);
        throw error;
      }
    });
    this.failed = false;
    this.hash.update(bytes);
    this.bytes += bytes.length;
  }

  private commit(): void {
    const started = now();
    withFile(this.file, () => fdatasyncSync(this.descriptor));
    this.save();
    this.due = started + Math.max(LEAST_PAUSE, SHARE * (now() - started));
  }

  private save(): void {
    const { fingerprint, bytes, tally } = this;
    const digest = this.hash.copy().digest('hex');
    writeCheckpoint(join(this.folder, FILES.checkpoint), {
      fingerprint,
      bytes,
      digest,
      done: tally.done,
      totals: tally.totals,
    });
  }

  /** The study keeps the columns that it began with, which are among the tally's in any order. */
  private matchColumns(head: string): void {
    const { columns } = this.tally;
    const text = `${head},`;
    const positions = columns.map((name) => text.indexOf(`,${csvHead([name]).trimEnd()},`));
    this.places = this.places.filter((c) => positions[c] >= 0).sort((a, b) => positions[a] - positions[b]);
    this.tally.blank = columns.map((_, c) => positions[c] < 0);
  }

  /** Rows past the checkpoint are dropped, and run again. */
  private restore({ bytes, digest, totals }: Checkpoint): void {
    const piece = Buffer.allocUnsafe(1 << 20);
    const row = new Float64Array(this.tally.columns.length);
    for (let rest = '', head = true; this.bytes < bytes;) {
      const length = readSync(this.descriptor, piece, 0, Math.min(piece.length, bytes - this.bytes), this.bytes);
      if (length === 0) break;
      this.bytes += length;
      this.hash.update(piece.subarray(0, length));
      const lines = (rest + piece.toString('latin1', 0, length)).split('\n');
      rest = lines.pop() as string;
      for (const line of lines) {
        if (head) this.matchColumns(Buffer.from(line, 'latin1').toString());
        else {
          const cells = line.split(',');
          this.places.forEach((c, i) => (row[c] = Number(cells[2 + i])));
          this.tally.addRow(STATUSES.indexOf(cells[1] as Status), row);
        }
        head = false;
      }
    }
    if (this.hash.copy().digest('hex') !== digest)
      throw new InputError(`has been changed since the study wrote it. ${START_AGAIN}`, [], { file: this.file });
    ftruncateSync(this.descriptor, bytes);
    this.tally.totals = totals;
  }
}
