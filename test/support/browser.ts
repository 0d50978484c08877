import {
  createReadStream,
  createWriteStream,
  existsSync,
  mkdirSync,
  mkdtempSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createBrotliDecompress } from 'node:zlib';
import { chromium } from 'playwright-core';
import { extract } from 'tar';

const OFFLINE_FLAGS = [
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

/** Unpacks the npm package's Chromium once, with the libraries and fonts that a bare system lacks. */
async function unpackChromium() {
  const main = createRequire(import.meta.url).resolve('@sparticuz/chromium');
  const packageFolder = join(dirname(main), '..', '..');
  const cache = join(packageFolder, '..', '..', '.cache');
  const folder = join(cache, 'rsnet-test-chromium');
  if (existsSync(folder)) return folder;

  // Test files run side by side, so the folder gets its name only when it is complete.
  mkdirSync(cache, { recursive: true });
  const draft = mkdtempSync(`${folder}-`);
  const unpack = (name: string, target: NodeJS.WritableStream) =>
    pipeline(
      createReadStream(join(packageFolder, 'bin', name)),
      createBrotliDecompress({ chunkSize: 1 << 20 }),
      target,
    );
  await unpack('chromium.br', createWriteStream(join(draft, 'chromium'), { mode: 0o755 }));
  for (const name of ['al2023', 'swiftshader', 'fonts'])
    await unpack(`${name}.tar.br`, extract({ cwd: draft }));
  writeFileSync(
    join(draft, 'fonts.conf'),
    '<fontconfig><dir prefix="relative">fonts</dir><cachedir prefix="xdg">fontconfig</cachedir></fontconfig>',
  );
  try {
    renameSync(draft, folder);
  } catch (error) {
    rmSync(draft, { recursive: true });
    if (!existsSync(folder)) throw error;
  }
  return folder;
}

async function findBrowser() {
  if (process.env.RSNET_TEST_BROWSER) return { executablePath: process.env.RSNET_TEST_BROWSER };
  const executablePath = (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)))
    .find(existsSync);
  if (executablePath) return { executablePath };
  // Playwright knows where Chrome is installed on macOS and Windows.
  if (process.platform !== 'linux' || process.arch !== 'x64') return { channel: 'chrome' };

  // The last resort, so that `npm ci && npm test` needs no root: the copy that SwiftShader comes with.
  const folder = await unpackChromium();
  const libraries = [join(folder, 'lib'), process.env.LD_LIBRARY_PATH].filter(Boolean).join(delimiter);
  return {
    executablePath: join(folder, 'chromium'),
    env: { ...process.env, LD_LIBRARY_PATH: libraries, FONTCONFIG_PATH: folder },
  };
}

/** The system's Chromium, headless, with any further flags. RSNET_TEST_BROWSER names another executable. */
export async function launchBrowser(flags: string[] = []) {
  return chromium.launch({ ...(await findBrowser()), args: [...OFFLINE_FLAGS, ...flags] });
}
