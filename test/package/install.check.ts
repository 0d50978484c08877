// Installs the package as a user does. It needs the npm registry, so `npm run test:package` runs it apart.
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/cli.js';
import { writeDocExamples } from '../support/doc-examples.js';

const checkout = resolve('.');

function run(command: string, cwd: string) {
  // npm hands its own settings to scripts, and they would point a nested npm back at the checkout.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(?!config_(registry|cache))/.test(name)),
  );
  const { status, stdout, stderr } = spawnSync(command, { cwd, env, encoding: 'utf8', shell: true });
  expect(status, `${command}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

function projectWith(dependency: string) {
  const project = scratchFolder();
  writeFileSync(
    join(project, 'package.json'),
    JSON.stringify({ type: 'module', dependencies: { rsnet: dependency } }),
  );
  run('npm install --prefer-offline --no-audit --no-fund', project);
  return project;
}

function expectToTrain(project: string) {
  const demo = JSON.parse(run('npx rsnet demo --steps 2 --json', project));
  expect(demo.cores.map(({ report }) => existsSync(join(project, report)))).toEqual([true, true]);
  const trained = JSON.parse(
    run('npx rsnet train rsnet-demo/train --out run --crop 32 --steps 2 --json', project),
  );
  expect(trained.steps).toBe(2);
  expect(existsSync(join(project, 'run/model.safetensors'))).toBe(true);
}

/** Compiles the examples, and the docs' TypeScript, against the installed types. */
function expectStrictProgramsToRun(project: string) {
  const examples = readdirSync('examples').filter((name) => name.endsWith('.ts'));
  for (const name of examples) cpSync(join('examples', name), join(project, name));
  const files = [...examples, ...writeDocExamples(project).map(({ name }) => name)].filter((name) =>
    name.endsWith('.ts'),
  );
  const compilerOptions = { strict: true, module: 'NodeNext', target: 'ES2022', types: [] };
  writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }));
  run(`node "${join(checkout, 'node_modules/typescript/bin/tsc')}"`, project);
  expect(run('node own-operation.js', project)).toContain('slope 0.1192 0.5000 1.0000');
  expect(run('node dice-net.js dice-net 2', project)).toContain('right pixels');
}

test('the tarball holds shaders and types but no tests or peers, and works', () => {
  const folder = scratchFolder();
  run(`npm pack --pack-destination "${folder}"`, checkout);
  const project = projectWith(pathToFileURL(join(folder, readdirSync(folder)[0])).href);

  const files = readdirSync(join(project, 'node_modules/rsnet'), { recursive: true }).map((name) =>
    String(name).replaceAll('\\', '/'),
  );
  expect(files).toEqual(
    expect.arrayContaining([
      'shaders/conv/3x3-register.wgsl',
      'dist/index.d.ts',
      'scripts/install-lavapipe.sh',
    ]),
  );
  expect(files.filter((name) => /^(test|bench)\b/.test(name))).toEqual([]);
  expect(
    readdirSync(join(project, 'node_modules')).filter((name) => /tensorflow|jax|onnx|vitest/.test(name)),
  ).toEqual([]);

  expectToTrain(project);
  expectStrictProgramsToRun(project);
});

test('the sources install from a git URL, and work', () => {
  // A repository of its own, so that changes are tested before they are committed.
  const repository = scratchFolder();
  cpSync(checkout, repository, {
    recursive: true,
    filter: (path) => !['.git', 'node_modules', 'dist'].includes(basename(path)),
  });
  run('git init -q && git add -A', repository);
  run('git -c user.name=test -c user.email=test@example.org commit -qm sources', repository);
  const project = projectWith(`git+${pathToFileURL(repository).href}`);
  expectToTrain(project);
  expectStrictProgramsToRun(project);
});
