// From what the user chose to all that decides a run's weights.
import { z } from 'zod';
import type { Target } from '../engine/launch.js';
import { UserError } from '../errors.js';
import { PERTURBATIONS } from '../kernels/perturb/perturb.js';
import { MAX_SCALE } from '../model/model-file.js';
import { PAPER_WIDTHS, STARTER_WIDTHS } from '../model/nets.js';
import {
  BEST,
  BEST_DEFAULTS,
  BestSchema,
  FROM_SCRATCH,
  RATE_WITH_BATCH_NORM,
  StoredBestSchema,
  type BestNumbers,
} from './best-recipe.js';

export const RECIPES = ['base', 'cons', 'full', 'best'] as const;
export const SCHEDULES = ['constant', 'plateau', 'cosine'] as const;
export const PRESET_NAMES = ['cpu', 'gpu', 'paper'] as const;
export type Recipe = (typeof RECIPES)[number];

const count = z.int().min(1);
const amount = z.number().min(0);

export const SettingsSchema = z.object({
  preset: z.enum(PRESET_NAMES),
  /** rsnet, unet, or the name of a net of your own. */
  model: z.string(),
  recipe: z.enum(RECIPES),
  width: count,
  crop: count.max(4096),
  batch: count.max(1024),
  scale: z.number().min(1e-3).max(MAX_SCALE),
  /** The size of the images' pixels, where it was given in place of the files' own. */
  mmPerPx: z.number().positive().optional(),
  normalise: z.boolean(),
  /** Whether the run starts from the starter. */
  starter: z.boolean().default(false),
  /** Whether a loss of the user's own stands in for the recipe's supervised one. */
  ownLoss: z.boolean().optional(),
  seed: z
    .int()
    .min(0)
    .max(2 ** 32 - 1),
  steps: count,
  /** Set where the length of the run was given in epochs. */
  epochs: count.optional(),
  /** The steps of one pass over the labelled images' area. */
  epochSteps: count,
  rate: z.number().positive(),
  schedule: z.enum(SCHEDULES),
  warmUp: z.int().min(0),
  consensusWeight: amount,
  priorWeight: amount,
  autoencoderWeight: amount,
  unlabelledWeight: amount,
  rampUp: z.int().min(0),
  auxiliaryDecoders: count.max(32),
  /** The auxiliary decoders take these in turn. */
  perturbation: z.array(z.enum(PERTURBATIONS)).min(1),
  validationShare: z.number().gt(0).lt(1).optional(),
  validateEvery: count,
  best: StoredBestSchema.optional(),
});

/** All that decides a run's weights, beside its data and its adapter. */
export type Settings = z.infer<typeof SettingsSchema>;

/** The settings that can be chosen, each named as its flag. The preset and the recipe give the rest. */
export type Choices = Partial<Omit<Settings, 'epochSteps' | 'best'>> & { best?: Partial<BestNumbers> };

export const CHOICES = Object.keys(SettingsSchema.shape).filter((name) => name !== 'epochSteps');

const PRESETS: Record<Settings['preset'], Choices> = {
  cpu: { recipe: 'best', width: 8, crop: 64, batch: 4, steps: 2500 },
  gpu: { recipe: 'best', width: 16, crop: 256, batch: 4, steps: 5000 },
  paper: { recipe: 'full', crop: 448, batch: 4, epochs: 500, schedule: 'plateau' },
};

const DEFAULTS: Choices = {
  model: 'rsnet',
  scale: 1,
  normalise: false,
  seed: 0,
  rate: 1e-3,
  schedule: 'constant',
  warmUp: 0,
  consensusWeight: 0,
  priorWeight: 0,
  autoencoderWeight: 0,
  unlabelledWeight: 0,
  rampUp: 0,
  auxiliaryDecoders: 1,
  perturbation: [PERTURBATIONS[0]],
};

const RECIPE_DEFAULTS: Record<Recipe, Choices> = {
  base: {},
  cons: { consensusWeight: 1 },
  full: { consensusWeight: 1, priorWeight: 1, autoencoderWeight: 1 },
  best: BEST_DEFAULTS,
};

/** The choices that only some recipes have a use for. */
const RECIPES_OF: { [Name in keyof Choices]: Recipe[] } = {
  consensusWeight: ['cons', 'full'],
  priorWeight: ['full'],
  autoencoderWeight: ['full'],
  auxiliaryDecoders: ['cons', 'full'],
  perturbation: ['cons', 'full'],
  rampUp: ['cons', 'full', 'best'],
  unlabelledWeight: ['best'],
  starter: ['best'],
  best: ['best'],
};

export function appliesTo(choice: keyof Choices, recipe: Recipe): boolean {
  return RECIPES_OF[choice]?.includes(recipe) ?? true;
}

export function flagOf(choice: string): string {
  return `--${choice.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** The choices that were made, out of a wider set of options. */
export function choicesIn(options: Choices): Choices {
  return Object.fromEntries(
    Object.entries(options).filter(([name, value]) => CHOICES.includes(name) && value !== undefined),
  );
}

/**
 * Fills in what was not chosen: from the recipe, else the preset, which by default suits the kernel family.
 * `labelledPixels`, the scaled area of the labelled images, sets the length of an epoch.
 */
export function resolveSettings(
  options: Choices,
  family: Target['family'],
  labelledPixels: number = 1,
): Settings {
  const choices = choicesIn(options);
  const presetName = checked(SettingsSchema.pick({ preset: true }), {
    preset: choices.preset ?? family,
  }).preset;
  const preset = { ...PRESETS[presetName] };
  const { recipe } = checked(SettingsSchema.pick({ recipe: true }), { ...preset, ...choices });
  refuseIdleChoices(choices, recipe);
  preset.width ??= PAPER_WIDTHS[choices.model === 'unet' ? 'unet' : 'rsnet'];
  if (choices.steps !== undefined) delete preset.epochs;

  const merged = { ...DEFAULTS, ...preset, ...RECIPE_DEFAULTS[recipe], ...choices, preset: presetName };
  const epochSteps = Math.ceil(labelledPixels / (merged.batch! * merged.crop! ** 2));
  const steps = merged.epochs === undefined ? merged.steps! : merged.epochs * epochSteps;
  const starter = recipe === 'best' && choices.starter !== false && hasStarter(merged);
  const best = recipe === 'best' ? { ...BEST, ...(!starter && FROM_SCRATCH), ...choices.best } : undefined;
  return checked(SettingsSchema.extend({ best: BestSchema.optional() }), {
    validateEvery: Math.ceil(steps / 10),
    ...merged,
    ...(best?.batchNorm && { rate: choices.rate ?? RATE_WITH_BATCH_NORM }),
    steps,
    epochSteps,
    starter,
    best,
  });
}

export function hasStarter({ model, width }: Choices): boolean {
  return model === 'rsnet' && STARTER_WIDTHS.includes(width!);
}

function refuseIdleChoices(choices: Choices, recipe: Recipe): void {
  if (choices.steps !== undefined && choices.epochs !== undefined) {
    throw new UserError('--steps and --epochs both set the length of the run. Give one of them.');
  }
  for (const name of Object.keys(choices) as (keyof Choices)[]) {
    if (appliesTo(name, recipe) || !choices[name]) continue;
    const recipes = RECIPES_OF[name]!.join(' or ');
    throw new UserError(
      `${flagOf(name)} has no effect on the recipe ${recipe}. Leave it out, or use --recipe ${recipes}.`,
    );
  }
}

function checked<T>(schema: z.ZodType<T>, values: unknown): T {
  const parsed = schema.safeParse(values);
  if (parsed.success) return parsed.data;
  const [{ path, message }] = parsed.error.issues;
  throw new UserError(`${path[0] === 'best' ? path.join('.') : flagOf(String(path[0]))}: ${message}.`);
}

/** The step, from 0, at which unlabelled images come into use. Infinity if they never do. */
export function firstUnlabelledStep(settings: Settings): number {
  const { consensusWeight, priorWeight, autoencoderWeight, unlabelledWeight, best, steps } = settings;
  if (consensusWeight + priorWeight + autoencoderWeight + unlabelledWeight === 0) return Infinity;
  return Math.ceil((best?.unlabelledFrom ?? 0) * steps);
}
