// The builds of rsnet that are measured: this one, and the first release beside it.
import { execSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { UserError } from '../src/errors.js';
import { cacheFolder } from '../src/platform/cache-folder.js';
import { benchPath } from './child.js';

const FIRST_RELEASE = '2ac0170';

export interface Build {
  readonly name: 'rsnet' | 'first release';
  /** The folder that holds its `dist`. */
  readonly root: string;
}

export const THIS_BUILD: Build = { name: 'rsnet', root: benchPath('..') };

function buildFromGit(): string {
  const root = join(cacheFolder(), `release-${FIRST_RELEASE}`);
  if (existsSync(root)) return root;
  const staging = `${root}-building`;
  rmSync(staging, { recursive: true, force: true });
  mkdirSync(staging, { recursive: true });
  const archive = execSync(`git archive ${FIRST_RELEASE}`, { cwd: THIS_BUILD.root, maxBuffer: Infinity });
  execSync('tar -xf -', { cwd: staging, input: archive });
  // npm's output goes to stderr, because stdout is for results.
  execSync('npm ci --no-audit --no-fund', { cwd: staging, stdio: ['ignore', 2, 2] });
  renameSync(staging, root);
  return root;
}

/** The build in `folder`, or else one that is made from git once and kept in the cache. */
export function firstRelease(folder?: string): Build {
  const root = folder === undefined ? buildFromGit() : resolve(folder);
  if (!existsSync(join(root, 'dist', 'index.js'))) {
    throw new UserError(`${root} holds no build of rsnet. Run npm ci there, or give --first-release alone.`);
  }
  return { name: 'first release', root };
}

/** A build's exports. Only what the first release had may be used. */
export async function load(root: string): Promise<typeof import('../src/index.js') & Internals> {
  const inBuild = (path: string): Promise<object> => import(pathToFileURL(join(root, 'dist', path)).href);
  return Object.assign(
    {},
    ...(await Promise.all(['index.js', 'platform/open-engine.js', 'tune/untrained.js'].map(inBuild))),
  );
}

type Internals = Pick<typeof import('../src/platform/open-engine.js'), 'isSmallStep'> &
  typeof import('../src/tune/untrained.js');
