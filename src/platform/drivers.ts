// Dawn and the Vulkan drivers are native code: they load, read variables and print past Node.
import { fstatSync, readSync } from 'node:fs';
import { release } from 'node:os';
import { messageOf, UserError } from '../errors.js';

const STDERR = 2;
const PLATFORMS = ['linux-x64', 'linux-arm64', 'darwin-x64', 'darwin-arm64', 'win32-x64', 'win32-arm64'];

export interface System {
  readonly platform: string;
  readonly arch: string;
  /** Of the kernel. */
  readonly release: string;
}

/** What a system lacks if Dawn's binary fails to load with this message. The versions are those of `webgpu` 0.6.2. */
export function whatDawnLacks(message: string, system: System): string {
  const platform = `${system.platform}-${system.arch}`;
  if (!PLATFORMS.includes(platform)) return `It is built for ${PLATFORMS.join(', ')}, not for ${platform}.`;
  if (/Cannot find (module|package)/.test(message)) return 'Its files are missing. Install rsnet again.';
  if (system.platform === 'win32') {
    return 'It needs the Microsoft Visual C++ Redistributable, 2022 or later. Install that from Microsoft.';
  }
  // macOS 26 has the kernel 25.
  if (system.platform === 'darwin' && parseInt(system.release) < 25) return 'It needs macOS 26 or later.';
  if (/GLIBC|CXXABI|ld-linux|libstdc\+\+|Error relocating/.test(message)) {
    return (
      'It needs glibc 2.34 and the C++ library of GCC 12, or later ones. Debian 12 and Ubuntu 22.04 have ' +
      'them, also as containers; Alpine does not.'
    );
  }
  return 'Install rsnet again.';
}

export async function loadDawn(): Promise<typeof import('webgpu')> {
  try {
    return await import('webgpu');
  } catch (cause) {
    const [message] = messageOf(cause).split('\n');
    const lack = whatDawnLacks(message, {
      platform: process.platform,
      arch: process.arch,
      release: release(),
    });
    throw new UserError(`Dawn, the package webgpu, does not load. ${lack} The loader says: ${message}`, {
      cause,
    });
  }
}

/** Runs a synchronous action with some variables set, and gives what it printed instead of showing it. */
export type DriverCall = <T>(
  variables: Record<string, string>,
  action: () => T,
) => { result: T; noise: string };

/**
 * Drivers read their variables when Dawn looks for adapters, and print harmless warnings. A worker thread's
 * `process.env` is only a copy, and the warnings bypass `process.stderr`, so both are handled in the C library.
 */
export async function driverCall(): Promise<DriverCall> {
  // Only Vulkan's drivers need either.
  if (process.platform !== 'linux') return (_, action) => ({ result: action(), noise: '' });
  const { default: koffi } = await import('koffi');
  const libc = koffi.load('libc.so.6');
  const [dup, dup2, close, memoryFile, getenv, setenv, unsetenv, lock, unlock] = [
    'int dup(int)',
    'int dup2(int, int)',
    'int close(int)',
    'int memfd_create(const char *, unsigned int)',
    'const char *getenv(const char *)',
    'int setenv(const char *, const char *, int)',
    'int unsetenv(const char *)',
    'void flockfile(void *)',
    'void funlockfile(void *)',
  ].map((declaration) => libc.func(declaration));
  // Threads share the variables and the descriptor, so they take turns. Node never uses this stream's lock.
  const turn = koffi.decode(libc.symbol('stdin', 'void *'), 'void *');

  return (variables, action) => {
    lock(turn);
    const before = Object.keys(variables).map((name) => [name, getenv(name)]);
    const [original, capture] = [dup(STDERR), memoryFile('stderr', 0)];
    try {
      for (const [name, value] of Object.entries(variables)) setenv(name, value, 1);
      dup2(capture, STDERR);
      const result = action();
      const noise = Buffer.alloc(capture < 0 ? 0 : fstatSync(capture).size);
      if (noise.length > 0) readSync(capture, noise, 0, noise.length, 0);
      return { result, noise: noise.toString() };
    } finally {
      dup2(original, STDERR);
      [original, capture].forEach((descriptor) => close(descriptor));
      for (const [name, value] of before) {
        if (value === null) unsetenv(name);
        else setenv(name, value, 1);
      }
      unlock(turn);
    }
  };
}

/** What Dawn and Mesa say on a machine where all is well, or where there is just no driver. */
const HARMLESS =
  /artificially reduced|XDG_RUNTIME_DIR|DRM_IOCTL|Found no drivers|VK_ERROR_INCOMPATIBLE_DRIVER|not a conformant|^\s*(at |- While|$)/;

/** The lines of `noise` that may tell why an adapter is missing. */
export function complaintsIn(noise: string): string[] {
  const lines = noise.split('\n').filter((line) => !HARMLESS.test(line));
  return [...new Set(lines.map((line) => line.replace(/^(Warning|Error): /, '').replace(/\.?\s*$/, '.')))];
}
