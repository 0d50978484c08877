import { closeSync, mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import koffi from 'koffi';

const STDERR = 2;

/**
 * Runs `action` and returns what it wrote to stderr instead of showing it. Dawn and Vulkan drivers print
 * harmless warnings from native code, past `process.stderr`, so the descriptor itself is redirected.
 * `action` is synchronous, so nothing of the program's own is caught.
 */
export function captureNativeStderr<T>(action: () => T): { result: T; noise: string } {
  // Vulkan is the only backend known to be noisy.
  if (process.platform !== 'linux') return { result: action(), noise: '' };

  const libc = koffi.load('libc.so.6');
  const [dup, dup2] = [libc.func('int dup(int)'), libc.func('int dup2(int, int)')];
  const folder = mkdtempSync(join(tmpdir(), 'rsnet-'));
  const path = join(folder, 'stderr');
  const [original, capture] = [dup(STDERR), openSync(path, 'w')];
  try {
    dup2(capture, STDERR);
    return { result: action(), noise: readFileSync(path, 'utf8') };
  } finally {
    dup2(original, STDERR);
    [original, capture].forEach((descriptor) => closeSync(descriptor));
    rmSync(folder, { recursive: true });
  }
}
