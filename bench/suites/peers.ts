// Training steps and prediction in other engines: the same net, weights, images and adapter, each in its own process.
import { execSync, spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { least } from 'd3-array';
import { messageOf } from '../../src/errors.js';
import { spreadOf, type Spread } from '../../src/tune/timing.js';
import { benchPath, runChild, withTypeScript } from '../child.js';
import type { Context } from '../context.js';
import { SMALL, stepName } from '../workloads.js';
import { predictionContest, trainingContest, type Contest, type PeerRun } from './peer-task.js';
import { predictionName, PREDICTIONS } from './waits.js';

export interface PeerRow {
  readonly task: string;
  readonly peer: string;
  /** The switches that were on. */
  readonly settings: string[];
  readonly version?: string;
  readonly milliseconds?: Spread;
  readonly firstRunSeconds?: number;
  /** The largest from our numbers: of the first loss, as a share of it, or of any probability. */
  readonly difference?: number;
  /** Why there is no time. */
  readonly failure?: string;
}

type Kind = 'base' | 'best' | 'prediction';

interface Peer {
  readonly name: string;
  /** The program that runs it and its first arguments. Throws where the peer is not to be had. */
  command(): string[];
  readonly kinds: Kind[];
  readonly switches: string[];
  /** Those that only the long mode tries. */
  readonly moreSwitches: string[];
  /** How long one attempt may take in a default run. Most of it goes into compiling shaders. */
  readonly seconds: number;
}

/** The first loss checks the forward pass. The next check gradients and Adam, which amplifies rounding. */
const LOSS_TOLERANCES = [1e-5, 5e-3, 5e-3];
/** Ours are rounded to bytes. */
const PROBABILITY_TOLERANCE = 0.5 / 255 + 1e-4;
/** In the long mode, or when a filter asks for it, a peer may take this long. */
const PATIENT_SECONDS = 1800;

function javaScriptPeer(script: string, ...args: string[]): string[] {
  const cwd = benchPath('peers');
  const { dependencies } = JSON.parse(readFileSync(join(cwd, 'package.json'), 'utf8'));
  const installed = Object.entries(dependencies).every(([name, version]) => {
    const path = join(cwd, 'node_modules', name, 'package.json');
    return existsSync(path) && JSON.parse(readFileSync(path, 'utf8')).version === version;
  });
  // npm's output goes to stderr, because stdout is for results.
  if (!installed) execSync('npm ci --ignore-scripts --no-audit --no-fund', { cwd, stdio: ['ignore', 2, 2] });
  return [process.execPath, ...withTypeScript(`peers/${script}`, ...args)];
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
    kinds: ['base', 'best', 'prediction'],
    switches: ['tiledTranspose', 'smallSteps'],
    moreSwitches: ['oneSubmit', 'im2col'],
    seconds: 300,
  },
  {
    name: 'jax-js',
    command: () => javaScriptPeer('jax.js'),
    kinds: ['base'],
    switches: [],
    moreSwitches: ['smallSteps'],
    seconds: 75,
  },
  {
    name: 'PyTorch',
    command: () => pythonPeer('pytorch.py'),
    kinds: ['base', 'best'],
    switches: ['oneThread', 'withoutOneDnn'],
    moreSwitches: ['channelsLast'],
    seconds: 60,
  },
  {
    name: 'ONNX Runtime WebGPU',
    command: () => javaScriptPeer('onnx.js', 'webgpu'),
    kinds: ['prediction'],
    switches: [],
    moreSwitches: ['channelsFirst'],
    seconds: 300,
  },
  {
    name: 'ONNX Runtime WebAssembly',
    command: () => javaScriptPeer('onnx.js', 'wasm'),
    kinds: ['prediction'],
    switches: [],
    moreSwitches: ['oneThread'],
    seconds: 60,
  },
];

/** Prediction has no backward pass, and no small dispatches. */
const TRAINING_SWITCHES = ['tiledTranspose', 'smallSteps'];

const TASKS: { name: string; kind: Kind; prepare(context: Context): Promise<Contest> }[] = [
  ...(['base', 'best'] as const).map((kind) => ({
    name: stepName(kind, SMALL),
    kind,
    prepare: (context: Context) => trainingContest(context, kind),
  })),
  ...[PREDICTIONS.narrow, PREDICTIONS.wide].map((prediction) => ({
    name: predictionName(prediction),
    kind: 'prediction' as const,
    prepare: (context: Context) => predictionContest(context, prediction),
  })),
];

/** Throws unless a peer's numbers are ours. Asked this way round, a NaN is never close. */
export function differenceOf(kind: Kind, theirs: readonly number[], ours: readonly number[]): number {
  const differences =
    kind === 'prediction'
      ? ours.map((value, at) => Math.abs(theirs[at] - value))
      : LOSS_TOLERANCES.map((_, step) => Math.abs(theirs[step] / ours[step] - 1));
  const wrong = differences.findIndex(
    (difference, at) =>
      !(difference <= (kind === 'prediction' ? PROBABILITY_TOLERANCE : LOSS_TOLERANCES[at])),
  );
  if (wrong >= 0)
    throw new Error(`not timed, because its value ${wrong} is ${theirs[wrong]}, not ${ours[wrong]}`);
  return kind === 'prediction' ? Math.max(...differences) : differences[0];
}

function timesOf({ version, milliseconds: [first, ...later] }: PeerRun): Partial<PeerRow> {
  return { version, milliseconds: spreadOf(later), firstRunSeconds: first / 1000 };
}

/** A peer's fastest attempt at a task. */
export function fastest(rows: readonly PeerRow[], task: string, peer: string): PeerRow | undefined {
  const timed = rows.filter((row) => row.task === task && row.peer === peer && row.milliseconds);
  return least(timed, (row) => row.milliseconds!.median);
}

/** Turns each switch on in turn, and leaves it on if that was faster. Every attempt is a row. */
async function search(
  context: Context,
  peer: Peer,
  { name: task, kind }: (typeof TASKS)[number],
  taskPath: string,
  ours: PeerRun,
): Promise<PeerRow[]> {
  const attempt = async (settings: string[]): Promise<PeerRow> => {
    const row = { task, peer: peer.name, settings };
    try {
      const [program, ...args] = peer.command();
      const switches = JSON.stringify(Object.fromEntries(settings.map((name) => [name, true])));
      const seconds = context.isPatient ? PATIENT_SECONDS : peer.seconds;
      const run = await runChild<PeerRun>(program, [...args, taskPath, switches], { seconds });
      return { ...row, ...timesOf(run), difference: differenceOf(kind, run.values, ours.values) };
    } catch (error) {
      return { ...row, failure: messageOf(error) };
    }
  };
  const rows = [await attempt([])];
  for (const name of [...peer.switches, ...(context.long ? peer.moreSwitches : [])]) {
    const best = fastest(rows, task, peer.name);
    if (!best) break;
    if (name === 'smallSteps' && context.adapter.kind !== 'lavapipe') continue;
    if (kind === 'prediction' && TRAINING_SWITCHES.includes(name)) continue;
    rows.push(await attempt([...best.settings, name]));
  }
  return rows;
}

export async function measurePeers(context: Context): Promise<PeerRow[]> {
  const rows: PeerRow[] = [];
  for (const task of TASKS) {
    const peers = PEERS.filter(
      ({ name, kinds }) => kinds.includes(task.kind) && context.begins('peers', `${task.name} ${name}`),
    );
    if (peers.length === 0) continue;
    const contest = await task.prepare(context);
    const taskPath = join(context.scratch, 'peer-task.json');
    writeFileSync(taskPath, JSON.stringify(contest.task));
    rows.push({ task: task.name, peer: 'rsnet', settings: [], ...timesOf(contest.ours) });
    for (const peer of peers) rows.push(...(await search(context, peer, task, taskPath, contest.ours)));
  }
  return rows;
}
