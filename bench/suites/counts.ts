// What a training step asks of a GPU, counted on a device that computes nothing. A step's time there is the host's.
import { existsSync } from 'node:fs';
import { max, min, rollups, sum } from 'd3-array';
import type { Settings } from '../../src/train/settings.js';
import { spreadOf, type Spread } from '../../src/tune/timing.js';
import type { Build } from '../builds.js';
import type { TrainingRun } from '../children/training.js';
import type { Context } from '../context.js';
import { blockTimes, runTraining } from './waits.js';

/** The card that estimates are made for. */
const CARD = { flopsPerSecond: 30e12, bytesPerSecond: 900e9 };
/** Fewer workgroups leave some of a large card idle. */
export const FULL_GRID = 128;
/** A dispatch is heavy if the card needs this long for it. Starting one takes about as long. */
const HEAVY_MILLISECONDS = 0.005;

/** Mesa's stand-in for AMD's kernel driver, from the package mesa-drm-shim. */
const SHIM = '/usr/lib/x86_64-linux-gnu/libamdgpu_noop_drm_shim.so';
const RADV = '/usr/share/vulkan/icd.d/radeon_icd.json';
const AMD_CARDS = ['navi31', 'navi21'];
const DAWN_ALONE = 'null';
const WHOLE_RUN = 5000;

/** What AMD's compiler made of a kernel, at worst over its specialisations. */
export interface Compiled {
  readonly registers: number;
  readonly spills: number;
  readonly workgroupBytes: number;
  readonly wavesPerSimd: number;
}

export interface Counts {
  readonly dispatches: number;
  readonly flops: number;
  readonly bytes: number;
  /** If every dispatch ran at the card's peak of arithmetic or of bandwidth. */
  readonly estimatedMilliseconds: number;
  /** Heavy dispatches with fewer than FULL_GRID workgroups. The first release does not tell. */
  readonly thin?: number;
  readonly fewestWorkgroups?: number;
  readonly compiled?: Compiled;
}

export interface CountsRow extends Counts {
  readonly preset: string;
  readonly card: string;
  readonly build: Build['name'];
  readonly deviceBytes: number;
  readonly hostMilliseconds: Spread;
  /** The mean also holds what is done only now and then, such as the teacher's rounds and checkpoints. */
  readonly meanHostMilliseconds: number;
  readonly kernels: (Counts & { readonly kernel: string })[];
  readonly thinDispatches: TrainingRun['dispatches'];
}

type Dispatch = TrainingRun['dispatches'][number];

export function estimate({ flops, bytes }: Pick<Dispatch, 'flops' | 'bytes'>): number {
  return 1000 * Math.max(flops / CARD.flopsPerSecond, bytes / CARD.bytesPerSecond);
}

const isThin = (each: Dispatch): boolean =>
  each.workgroups < FULL_GRID && estimate(each) >= HEAVY_MILLISECONDS;

/** From what RADV_DEBUG=shaderstats prints. */
export function worstOf(reports: readonly string[]): Compiled | undefined {
  const figures = (label: string): number[] =>
    reports.flatMap((text) => [...text.matchAll(new RegExp(`^${label}: (\\d+)$`, 'gm'))].map(([, n]) => +n));
  if (figures('VGPRs').length === 0) return undefined;
  return {
    registers: max(figures('VGPRs'))!,
    spills: max(figures('Spilled [SV]GPRs'))!,
    workgroupBytes: max(figures('LDS size'))!,
    wavesPerSimd: min(figures('Subgroups per SIMD'))!,
  };
}

function countsOf(dispatches: Dispatch[], { compiled }: TrainingRun): Counts {
  const kernels = new Set(dispatches.map(({ kernel }) => kernel));
  const fewestWorkgroups = min(dispatches, ({ workgroups }) => workgroups);
  return {
    dispatches: dispatches.length,
    flops: sum(dispatches, ({ flops }) => flops),
    bytes: sum(dispatches, ({ bytes }) => bytes),
    estimatedMilliseconds: sum(dispatches, estimate),
    thin: fewestWorkgroups && dispatches.filter(isThin).length,
    fewestWorkgroups,
    compiled: worstOf(compiled.filter(({ kernel }) => kernels.has(kernel)).map(({ noise }) => noise)),
  };
}

function environmentOf(card: string): Record<string, string> {
  if (card === DAWN_ALONE) return { DAWNNODE_BACKEND: 'null' };
  const drivers = { VK_ICD_FILENAMES: RADV, VK_DRIVER_FILES: RADV };
  return { ...drivers, LD_PRELOAD: SHIM, AMDGPU_GPU_ID: card, RADV_DEBUG: 'shaderstats,nocache' };
}

async function count(
  context: Context,
  preset: Settings['preset'],
  card: string,
  build: Build,
): Promise<CountsRow> {
  // Long enough that what a run does once, such as drawing its stock of images, counts about as it does there.
  const task = { adapter: 'hardware', warmUp: 1, block: 100, seconds: context.seconds(15), listens: true };
  const env = { ...environmentOf(card), RSNET_SELF_TEST: 'off' };
  const run = await runTraining(context, build, { ...task, options: { preset, steps: WHOLE_RUN } }, env);
  const times = blockTimes(run, 1);
  const kernels = rollups(
    run.dispatches,
    (alike) => ({ kernel: alike[0].kernel, ...countsOf(alike, run) }),
    ({ kernel }) => kernel,
  ).map(([, row]) => row);
  return {
    preset,
    card,
    build: build.name,
    ...countsOf(run.dispatches, run),
    deviceBytes: run.deviceBytes,
    hostMilliseconds: spreadOf(times),
    meanHostMilliseconds: sum(times) / times.length,
    kernels: kernels.sort((a, b) => b.estimatedMilliseconds - a.estimatedMilliseconds),
    thinDispatches: run.dispatches.filter(isThin).sort((a, b) => estimate(b) - estimate(a)),
  };
}

export async function measureCounts(
  context: Context,
  presets: readonly Settings['preset'][],
): Promise<CountsRow[]> {
  const cards = [SHIM, RADV].every((path) => existsSync(path)) ? AMD_CARDS : [DAWN_ALONE];
  const rows: CountsRow[] = [];
  for (const preset of presets) {
    for (const card of cards) {
      if (!context.begins('counts', `${card} ${preset}`)) continue;
      for (const build of context.builds) rows.push(await count(context, preset, card, build));
    }
  }
  return rows;
}
