// Reading and writing files, with the system's errors put into words.
import { mkdir, readFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import writeFileAtomic from 'write-file-atomic';
import { messageOf, UserError } from '../errors.js';

const NO_PERMISSION = 'permission is denied. Change its permissions or choose another place.';
const FILE_IN_THE_WAY = 'a file stands where a folder is needed. Choose another path.';
const CAUSES: Record<string, string> = {
  ENOSPC: 'the disk is full. Free some space or choose another disk.',
  EDQUOT: 'your disk quota is used up. Free some space or choose another disk.',
  EFBIG: 'the file is larger than this disk allows. Choose another disk.',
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

export async function makeFolder(path: string): Promise<void> {
  await mkdir(path, { recursive: true }).catch(failedTo('write', path));
}

/** Whatever happens meanwhile, `path` holds either its old contents or all of the new. Makes its folder. */
export async function writeAtomically(path: string, data: string | Uint8Array): Promise<void> {
  await makeFolder(dirname(path));
  const bytes =
    typeof data === 'string' ? Buffer.from(data) : Buffer.from(data.buffer, data.byteOffset, data.byteLength);
  await writeFileAtomic(path, bytes, { fsync: true }).catch(failedTo('write', path));
}
