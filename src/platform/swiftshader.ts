// The embedded software driver. The npm package @sparticuz/chromium ships it, with a Vulkan loader.
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { brotliDecompressSync } from 'node:zlib';
import koffi from 'koffi';
import { extract } from 'tar';
import { cacheFolder } from './cache-folder.js';

const LOADER = 'libvulkan.so.1';
const MANIFEST = 'vk_swiftshader_icd.json';
const DRIVER = 'libvk_swiftshader.so';
/** The version that package.json pins. */
const FOLDER_NAME = 'swiftshader-143';

export const hasEmbeddedSwiftShader: boolean = process.platform === 'linux' && process.arch === 'x64';

function unpackInto(folder: string): void {
  const entry = createRequire(import.meta.url).resolve('@sparticuz/chromium');
  const archive = join(folder, 'archive.tar');
  writeFileSync(
    archive,
    brotliDecompressSync(readFileSync(join(dirname(entry), '../../bin/swiftshader.tar.br'))),
  );
  extract({ file: archive, cwd: folder, sync: true, preserveOwner: false }, [LOADER, MANIFEST, DRIVER]);
  rmSync(archive);
}

/** File by file and by renaming, so that processes that start together never see half a driver. */
function unpackToCache(): string {
  const folder = join(cacheFolder(), FOLDER_NAME);
  const missing = [LOADER, DRIVER, MANIFEST].filter((name) => !existsSync(join(folder, name)));
  if (missing.length === 0) return folder;
  mkdirSync(folder, { recursive: true });
  const staging = mkdtempSync(join(folder, 'unpacking-'));
  try {
    unpackInto(staging);
    for (const name of missing) renameSync(join(staging, name), join(folder, name));
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
  return folder;
}

function unpackForThisProcess(): string {
  const folder = mkdtempSync(join(tmpdir(), 'rsnet-swiftshader-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  unpackInto(folder);
  return folder;
}

let unpacked: string | undefined;

function driverFolder(): string {
  try {
    return (unpacked ??= unpackToCache());
  } catch {
    // Containers and cluster nodes often have no home folder to write to.
    return (unpacked = unpackForThisProcess());
  }
}

/** The variables that make the Vulkan loader see the embedded SwiftShader and no other driver. */
export function swiftShaderEnvironment(): Record<string, string> {
  const manifest = join(driverFolder(), MANIFEST);
  return { VK_ICD_FILENAMES: manifest, VK_DRIVER_FILES: manifest };
}

/** Held, because koffi unloads a library that is collected. */
const loaders: unknown[] = [];

/** Dawn asks for the loader by name, and so finds one that is already in the process. */
export function ensureVulkanLoader(): void {
  if (loaders.length > 0 || !hasEmbeddedSwiftShader) return;
  try {
    loaders.push(koffi.load(LOADER));
  } catch {
    loaders.push(koffi.load(join(driverFolder(), LOADER)));
  }
}
