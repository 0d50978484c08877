import { closeSync, existsSync, fsyncSync, openSync, readFileSync, truncateSync } from 'node:fs';
import { z } from 'zod';
import { UserError } from '../../errors.js';
import { appendWhole, fileError } from '../../platform/files.js';

const LogEntry = z.object({
  /** Counts from 1. */
  step: z.int(),
  rate: z.number(),
  /** The sum of `losses` under their weights. */
  loss: z.number(),
  losses: z.record(z.string(), z.number()),
  /** In percent, on the steps after which the net was validated. */
  validation: z.object({ overallAccuracy: z.number(), meanF1: z.number() }).optional(),
});

/** One line of log.jsonl. */
export type LogEntry = z.infer<typeof LogEntry>;

/** The entries from step 1 on, each with the offset at which its line ends, as far as they are whole. */
function* wholeLines(path: string): Generator<{ entry: LogEntry; end: number }> {
  const bytes = existsSync(path) ? readFileSync(path) : Buffer.alloc(0);
  for (let start = 0, step = 1, end; (end = bytes.indexOf('\n', start) + 1) > 0; start = end, step++) {
    let entry: LogEntry;
    try {
      // Trimming drops a byte-order mark too.
      entry = LogEntry.parse(JSON.parse(bytes.toString('utf8', start, end).trim()));
    } catch {
      return;
    }
    if (entry.step !== step) return;
    yield { entry, end };
  }
}

export function readLog(path: string): LogEntry[] {
  return Array.from(wholeLines(path), ({ entry }) => entry);
}

export class LogWriter {
  private readonly file: number;

  /** Opens the log after its first `steps` lines. Later ones belong to steps that will be taken again. */
  constructor(
    private readonly path: string,
    steps: number,
  ) {
    let [kept, bytes] = [0, 0];
    for (const { end } of wholeLines(path)) {
      if (kept === steps) break;
      [kept, bytes] = [kept + 1, end];
    }
    if (kept < steps) {
      throw new UserError(
        `${path} is damaged from line ${kept + 1} on, but the checkpoint is at step ${steps}. ` +
          'Put the file back as it was, or start again with --overwrite.',
      );
    }
    if (existsSync(path)) this.writing(() => truncateSync(path, bytes));
    this.file = this.writing(() => openSync(path, 'a'));
  }

  append(entry: LogEntry): void {
    this.writing(() => appendWhole(this.file, `${JSON.stringify(entry)}\n`));
  }

  /** A checkpoint must not reach the disk before the lines of its steps. */
  flush(): void {
    this.writing(() => fsyncSync(this.file));
  }

  close(): void {
    closeSync(this.file);
  }

  private writing<T>(action: () => T): T {
    try {
      return action();
    } catch (error) {
      throw fileError(error, this.path, 'write');
    }
  }
}
