// Embeds shaders/ in a module, so that the engine needs no file system, and transpiles src/ to dist/.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));

/** Unchanged files are left alone, so that a build does not disturb a command that is running. */
function update(path, text) {
  if (existsSync(path) && readFileSync(path, 'utf8') === text) return;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

function filesIn(folder, extension) {
  return readdirSync(join(root, folder), { recursive: true })
    .filter((name) => name.endsWith(extension))
    .map((name) => name.replaceAll('\\', '/'))
    .sort();
}

const shaders = Object.fromEntries(
  filesIn('shaders', '.wgsl').map((name) => [name, readFileSync(join(root, 'shaders', name), 'utf8')]),
);
update(
  join(root, 'src/kernels/shader-sources.generated.ts'),
  '// Written by scripts/build.js from shaders/.\n' +
    `export const shaderSources: Record<string, string> = ${JSON.stringify(shaders, null, 2)};\n`,
);

const { outputFiles } = buildSync({
  entryPoints: filesIn('src', '.ts').map((name) => join(root, 'src', name)),
  outbase: join(root, 'src'),
  outdir: join(root, 'dist'),
  format: 'esm',
  target: 'node20',
  write: false,
});
for (const file of outputFiles) update(file.path, file.text);
