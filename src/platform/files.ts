// Reading and writing files, with the system's errors put into words.
import { randomInt } from 'node:crypto';
import { fstatSync, ftruncateSync, readSync, rmSync, writeFileSync, type Stats } from 'node:fs';
import { mkdir, open, readFile, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { messageOf, UserError } from '../errors.js';

const NO_PERMISSION = 'permission is denied. Change its permissions or choose another place.';
const FILE_IN_THE_WAY = 'a file stands where a folder is needed. Choose another path.';
const CAUSES: Record<string, string> = {
  ENOSPC: 'the disk is full. Free some space or choose another disk.',
  EDQUOT: 'your disk quota is used up. Free some space or choose another disk.',
  EFBIG: 'the file is larger than this disk or your file size limit allows. Choose another disk.',
  EIO: 'the disk reports a fault. Check it, or choose another disk.',
  EROFS: 'the disk is read-only. Choose another place.',
  EACCES: NO_PERMISSION,
  EPERM: NO_PERMISSION,
  EBUSY: 'another program is using it. Close it there.',
  ENOENT: 'there is no such file or folder. Check the path.',
  EISDIR: 'it is a folder. Name a file.',
  ENOTDIR: FILE_IN_THE_WAY,
  EEXIST: FILE_IN_THE_WAY,
  ENAMETOOLONG: 'the name is too long. Choose a shorter one.',
};

export function fileError(error: unknown, path: string, action: 'read' | 'write'): UserError {
  const cause = CAUSES[(error as NodeJS.ErrnoException | undefined)?.code ?? ''] ?? messageOf(error);
  return new UserError(`Cannot ${action} ${path}: ${cause}`, { cause: error });
}

/** For `.catch`: throws the error again, in words. */
export function failedTo(action: 'read' | 'write', path: string): (error: unknown) => never {
  return (error) => {
    throw fileError(error, path, action);
  };
}

export function readBytes(path: string): Promise<Buffer> {
  return readFile(path).catch(failedTo('read', path));
}

/** Reads so many bytes from a place in a file, or fills a buffer. Gives fewer where the file ends. */
export type ReadAt = (at: number, wanted: number | Buffer) => Buffer;

/** Holds a file open while `work` reads the parts that it needs. */
export async function withFile<T>(
  path: string,
  work: (read: ReadAt, size: number) => T | Promise<T>,
): Promise<T> {
  const file = await open(path).catch(failedTo('read', path));
  try {
    const { size } = await file.stat().catch(failedTo('read', path));
    const read: ReadAt = (at, wanted) => {
      const left = Math.max(0, size - at);
      const bytes =
        typeof wanted === 'number' ? Buffer.alloc(Math.min(wanted, left)) : wanted.subarray(0, left);
      let done = 0;
      try {
        for (let part = 1; part > 0 && done < bytes.length; done += part)
          part = readSync(file.fd, bytes, done, Math.min(bytes.length - done, 2 ** 30), at + done);
      } catch (error) {
        throw fileError(error, path, 'read');
      }
      return bytes.subarray(0, done);
    };
    return await work(read, size);
  } finally {
    await file.close();
  }
}

/** At most `length` bytes from a file's start, and the size of the whole. */
export function readStart(path: string, length: number): Promise<{ start: Buffer; size: number }> {
  return withFile(path, (read, size) => ({ start: read(0, length), size }));
}

export async function makeFolder(path: string): Promise<void> {
  await mkdir(path, { recursive: true }).catch(failedTo('write', path));
}

/** Adds all of `text` to a file that is open for appending, or none of it. */
export function appendWhole(file: number, text: string): void {
  const { size } = fstatSync(file);
  try {
    writeFileSync(file, text);
  } catch (error) {
    ftruncateSync(file, size);
    throw error;
  }
}

const drafts = new Set<string>();
process.once('exit', () => drafts.forEach((draft) => rmSync(draft, { force: true })));

async function writeDraft(draft: string, data: string | Uint8Array, replaced?: Stats): Promise<void> {
  const file = await open(draft, 'wx', replaced?.mode);
  try {
    // On a full disk `write` stops short and reports success. `writeFile` goes on, and so meets the error.
    await file.writeFile(data);
    if (replaced) {
      // Not every user or file system may set these.
      await file.chown(replaced.uid, replaced.gid).catch(() => {});
      await file.chmod(replaced.mode).catch(() => {});
    }
    await file.sync();
  } finally {
    await file.close();
  }
}

async function replace(path: string, data: string | Uint8Array): Promise<void> {
  await makeFolder(dirname(path));
  const replaced = await stat(path).catch(() => undefined);
  // A device or a pipe, such as /dev/null, has no contents to keep and must not be replaced.
  if (replaced && !replaced.isFile()) return writeFile(path, data);
  const target = replaced ? await realpath(path) : path;
  const draft = `${target}.${randomInt(1e9, 1e10)}`;
  drafts.add(draft);
  try {
    await writeDraft(draft, data, replaced);
    await rename(draft, target);
  } finally {
    await rm(draft, { force: true });
    drafts.delete(draft);
  }
}

const lastWrites = new Map<string, Promise<void>>();

/**
 * Whatever happens meanwhile, `path` holds either its old contents or all of the new. Makes its folder.
 * Writes to one path take effect in the order of the calls.
 */
export async function writeAtomically(path: string, data: string | Uint8Array): Promise<void> {
  const key = resolve(path);
  const write = (): Promise<void> => replace(path, data);
  const writing = lastWrites.get(key)?.then(write, write) ?? write();
  lastWrites.set(key, writing);
  try {
    await writing;
  } catch (error) {
    throw error instanceof UserError ? error : fileError(error, path, 'write');
  } finally {
    if (lastWrites.get(key) === writing) lastWrites.delete(key);
  }
}
