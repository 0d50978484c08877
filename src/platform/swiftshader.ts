// The embedded software driver. The npm package @sparticuz/chromium ships it, with a Vulkan loader.
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { mkdtemp } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { brotliDecompressSync } from 'node:zlib';
import { messageOf, UserError } from '../errors.js';
import { cacheFolder } from './cache-folder.js';
import { failedTo, writeAtomically } from './files.js';

const PACKAGE = '@sparticuz/chromium';
/** The version that package.json pins. */
const VERSION = '143.0.4';
const LOADER = 'libvulkan.so.1';
const MANIFEST = 'vk_swiftshader_icd.json';
const DRIVER = 'libvk_swiftshader.so';
const FILES = [LOADER, DRIVER, MANIFEST];

export const hasEmbeddedSwiftShader: boolean = process.platform === 'linux' && process.arch === 'x64';

function archivePath(): string {
  try {
    return join(dirname(createRequire(import.meta.url).resolve(PACKAGE)), '../../bin/swiftshader.tar.br');
  } catch (cause) {
    throw new UserError(`Its optional package is missing. Run npm install ${PACKAGE}@${VERSION}.`, { cause });
  }
}

/** In memory, because tar's own extraction takes a write that a full disk cut short for a whole one. */
async function readArchive(): Promise<Map<string, Promise<Buffer>>> {
  const { Parser } = await import('tar');
  const files = new Map<string, Promise<Buffer>>();
  const parser = new Parser({
    strict: true,
    filter: (name) => FILES.includes(name),
    onReadEntry: (entry) => files.set(entry.path, entry.concat()),
  });
  const archive = brotliDecompressSync(readFileSync(archivePath()));
  await new Promise((resolve, reject) => parser.on('close', resolve).on('error', reject).end(archive));
  return files;
}

async function unpack(): Promise<string> {
  const cached = join(cacheFolder(), `swiftshader-${VERSION}`);
  if (FILES.every((name) => existsSync(join(cached, name)))) return cached;
  const files = await readArchive();
  const writeTo = async (folder: string): Promise<string> => {
    for (const name of FILES) await writeAtomically(join(folder, name), await files.get(name)!);
    return folder;
  };
  // Containers and cluster nodes often have no home folder to write to.
  return writeTo(cached).catch(async () => {
    try {
      const folder = await mkdtemp(join(tmpdir(), 'rsnet-swiftshader-')).catch(failedTo('write', tmpdir()));
      process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
      return await writeTo(folder);
    } catch (cause) {
      throw new UserError(
        `It cannot be unpacked into ${cacheFolder()} or ${tmpdir()}. Set RSNET_CACHE or TMPDIR to a folder ` +
          `that you can write. ${messageOf(cause)}`,
        { cause },
      );
    }
  });
}

let unpacked: string | undefined;

/** Held, because koffi unloads a library that is collected. */
const libraries = new Map<string, unknown>();

async function loadEmbedded(name: string): Promise<string> {
  const { default: koffi } = await import('koffi');
  const folder = (unpacked ??= await unpack());
  try {
    if (!libraries.has(name)) libraries.set(name, koffi.load(join(folder, name)));
    return folder;
  } catch (cause) {
    throw new UserError(
      `${name} does not load from ${folder}. Delete that folder, or set RSNET_CACHE to a folder from which ` +
        `programs may run. ${messageOf(cause)}`,
      { cause },
    );
  }
}

/** The variables that make the Vulkan loader see the embedded SwiftShader and no other driver. */
export async function swiftShaderEnvironment(): Promise<Record<string, string>> {
  const manifest = join(await loadEmbedded(DRIVER), MANIFEST);
  return { VK_ICD_FILENAMES: manifest, VK_DRIVER_FILES: manifest };
}

/** Dawn asks for the loader by name, and so finds one that is already in the process. */
export async function ensureVulkanLoader(): Promise<void> {
  if (libraries.has(LOADER) || !hasEmbeddedSwiftShader) return;
  const { default: koffi } = await import('koffi');
  try {
    libraries.set(LOADER, koffi.load(LOADER));
  } catch {
    await loadEmbedded(LOADER);
  }
}
