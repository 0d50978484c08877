// Brings changes to the disk at once, and goes on trying where that fails.
import { messageOf, UserError } from '../errors.js';
import { fileError } from '../platform/files.js';
import { FolderInUse, lockFolder } from '../train/run/lock.js';
import { requireInside } from './guards.js';

const RETRY_MS = 1000;

export class Saver {
  /** Why the folder cannot be written to. */
  cause?: string;
  private readonly pending = new Map<string, () => Promise<void>>();
  private release?: () => void;
  private saving?: Promise<void>;
  private retry?: NodeJS.Timeout;

  constructor(
    private readonly folder: string,
    private readonly onChange: () => void,
  ) {}

  get isDone(): boolean {
    return this.pending.size === 0;
  }

  /** Throws if another studio has the folder. One that cannot be written to is opened all the same. */
  async claim(): Promise<void> {
    await this.lock().catch((error: UserError) => {
      if (error.cause instanceof FolderInUse) throw error;
      this.cause = error.message;
    });
  }

  /** `write` replaces any that waits for the same path, so it should write what is current when it runs. */
  save(path: string, write: () => Promise<void>): void {
    this.pending.set(path, write);
    void this.flush();
  }

  /** Resolves when everything has been tried. */
  flush(): Promise<void> {
    return (this.saving ??= this.writeAll().finally(() => (this.saving = undefined)));
  }

  async close(): Promise<void> {
    await this.flush();
    clearTimeout(this.retry);
    this.release?.();
  }

  private async writeAll(): Promise<void> {
    clearTimeout(this.retry);
    const failed = new Map<string, string>();
    for (let next; (next = [...this.pending].find(([path]) => !failed.has(path)));) {
      const [path, write] = next;
      try {
        await this.lock();
        await requireInside(this.folder, path);
        await write();
        if (this.pending.get(path) === write) this.pending.delete(path);
      } catch (error) {
        failed.set(path, messageOf(error));
      }
    }
    const [cause] = failed.values();
    if (cause) this.retry = setTimeout(() => void this.flush(), RETRY_MS);
    if (cause || this.release) this.cause = cause;
    this.onChange();
  }

  private async lock(): Promise<void> {
    this.release ??= await lockFolder(this.folder).catch((cause: unknown) => {
      if (!(cause instanceof FolderInUse)) throw fileError(cause, this.folder, 'write');
      throw new UserError(
        `Another studio has ${this.folder} open (process ${cause.pid} on ${cause.host}). Use its page, or stop it. If that process is gone, delete ${cause.lockFile}.`,
        { cause },
      );
    });
  }
}
