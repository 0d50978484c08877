// Embeds shaders/ in a module, so that the engine needs no file system, transpiles src/ to dist/, and bundles
// the studio's page.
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
  entryPoints: filesIn('src', '.ts')
    .filter((name) => !name.startsWith('studio/page/'))
    .map((name) => join(root, 'src', name)),
  outbase: join(root, 'src'),
  outdir: join(root, 'dist'),
  format: 'esm',
  target: 'node20',
  write: false,
});
const page = buildSync({
  absWorkingDir: root,
  entryPoints: ['main.tsx', 'style.css', 'icon.svg'].map((name) => `src/studio/page/${name}`),
  outdir: 'dist/studio/page',
  loader: { '.svg': 'copy' },
  bundle: true,
  minify: true,
  format: 'esm',
  target: 'es2022',
  legalComments: 'none',
  metafile: true,
  write: false,
});
for (const file of [...outputFiles, ...page.outputFiles]) update(file.path, file.text);

// The libraries in the bundle ask that their licences go with them.
const bundled = Object.keys(page.metafile.outputs['dist/studio/page/main.js'].inputs).flatMap(
  (path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [],
);
const licences = [...new Set(bundled)].sort().map((folder) => {
  const { name, license } = JSON.parse(readFileSync(join(root, folder, 'package.json'), 'utf8'));
  const file = readdirSync(join(root, folder)).find((each) => /^licen[cs]e/i.test(each));
  return `${name} (${license})\n\n${file ? readFileSync(join(root, folder, file), 'utf8') : ''}`;
});
update(join(root, 'dist/studio/page/licences.txt'), licences.join('\n\n'));
