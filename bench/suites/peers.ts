// The supervised step in other engines: the same net, weights, batch and adapter, each in its own process.
import { execSync, spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../../src/errors.js';
import { spreadOf, type Spread } from '../../src/tune/timing.js';
import { benchPath, runChild, withTypeScript } from '../child.js';
import type { Context } from '../context.js';
import { runOurs, type PeerRun } from './peer-task.js';

export interface PeerRow {
  readonly peer: string;
  /** The switches that were on. */
  readonly settings: string[];
  readonly version?: string;
  readonly milliseconds?: Spread;
  readonly firstStepSeconds?: number;
  readonly losses?: number[];
  /** Why there is no time. */
  readonly failure?: string;
}

interface Peer {
  readonly name: string;
  /** The program that runs it and its first arguments. Throws where the peer is not to be had. */
  command(): string[];
  /** The switches that were fastest on lavapipe with two cores, where the search starts. */
  readonly start: string[];
  readonly switches: string[];
  /** Those that only the long mode tries. */
  readonly moreSwitches: string[];
  /** How long one attempt may take in a default run. Most of it goes into compiling shaders. */
  readonly seconds: number;
}

/** The first loss checks the forward pass. The next check gradients and Adam, which amplifies rounding. */
const LOSS_TOLERANCES = [1e-5, 5e-3, 5e-3];
/** In the long mode, or when a filter asks for it, a peer may take this long. */
const PATIENT_SECONDS = 1800;

function javaScriptPeer(script: string): string[] {
  const cwd = benchPath('peers');
  const { dependencies } = JSON.parse(readFileSync(join(cwd, 'package.json'), 'utf8'));
  const installed = Object.entries(dependencies).every(([name, version]) => {
    const path = join(cwd, 'node_modules', name, 'package.json');
    return existsSync(path) && JSON.parse(readFileSync(path, 'utf8')).version === version;
  });
  // npm's output goes to stderr, because stdout is for results.
  if (!installed) execSync('npm ci --ignore-scripts --no-audit --no-fund', { cwd, stdio: ['ignore', 2, 2] });
  return [process.execPath, ...withTypeScript(`peers/${script}`)];
}

function pythonPeer(script: string): string[] {
  // Debian's python3-torch is seen only by Debian's own Python.
  const python = [process.env.PYTHON, 'python3', 'python', '/usr/bin/python3'].find(
    (candidate) => candidate && spawnSync(candidate, ['-c', 'import torch']).status === 0,
  );
  if (!python) throw new Error('not installed; set PYTHON to a Python that has torch');
  return [python, benchPath(`peers/${script}`)];
}

const PEERS: Peer[] = [
  {
    name: 'TensorFlow.js',
    command: () => javaScriptPeer('tfjs.js'),
    start: [],
    switches: ['tiledTranspose', 'smallSteps'],
    moreSwitches: ['oneSubmit', 'im2col'],
    seconds: 300,
  },
  {
    name: 'jax-js',
    command: () => javaScriptPeer('jax.js'),
    start: [],
    switches: [],
    moreSwitches: ['smallSteps'],
    seconds: 75,
  },
  {
    name: 'PyTorch',
    command: () => pythonPeer('pytorch.py'),
    start: [],
    switches: ['oneThread', 'channelsLast', 'withoutOneDnn'],
    moreSwitches: [],
    seconds: 60,
  },
];

function rowOf(peer: string, settings: string[], run: PeerRun, ours: PeerRun): PeerRow {
  const losses = run.losses.slice(0, LOSS_TOLERANCES.length);
  if (
    !LOSS_TOLERANCES.every((tolerance, step) => Math.abs(losses[step] / ours.losses[step] - 1) <= tolerance)
  ) {
    return { peer, settings, failure: `not timed, because its losses ${losses.join(', ')} are not ours` };
  }
  const [first, ...later] = run.milliseconds;
  return {
    peer,
    settings,
    version: run.version,
    milliseconds: spreadOf(later),
    firstStepSeconds: first / 1000,
    losses,
  };
}

/** Flips each switch in turn, and leaves it flipped if that was faster. Every attempt is a row. */
async function search(context: Context, peer: Peer, taskPath: string, ours: PeerRun): Promise<PeerRow[]> {
  const attempt = async (settings: string[]): Promise<PeerRow> => {
    try {
      const [program, ...args] = peer.command();
      const switches = JSON.stringify(Object.fromEntries(settings.map((name) => [name, true])));
      const options = {
        seconds: context.long || context.filters.length > 0 ? PATIENT_SECONDS : peer.seconds,
      };
      return rowOf(
        peer.name,
        settings,
        await runChild(program, [...args, taskPath, switches], options),
        ours,
      );
    } catch (error) {
      return { peer: peer.name, settings, failure: messageOf(error) };
    }
  };
  const rows = [await attempt(peer.start)];
  let [best] = rows;
  for (const name of [...peer.switches, ...(context.long ? peer.moreSwitches : [])]) {
    if (!best.milliseconds) break;
    if (name === 'smallSteps' && context.adapter.kind !== 'lavapipe') continue;
    const { settings } = best;
    const row = await attempt(
      settings.includes(name) ? settings.filter((other) => other !== name) : [...settings, name],
    );
    rows.push(row);
    if (row.milliseconds && row.milliseconds.median < best.milliseconds.median) best = row;
  }
  return rows;
}

export async function measurePeers(context: Context): Promise<PeerRow[]> {
  const peers = PEERS.filter(({ name }) => context.begins('peers', name));
  if (peers.length === 0) return [];
  const { task, run } = await runOurs(context);
  const taskPath = join(context.scratch, 'peer-task.json');
  writeFileSync(taskPath, JSON.stringify(task));
  const rows = [rowOf('rsnet', [], run, run)];
  for (const peer of peers) rows.push(...(await search(context, peer, taskPath, run)));
  return rows;
}
