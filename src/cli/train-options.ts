// The flags that choose a run's settings, shared by `train` and `experiment`.
import { Option, type Command } from 'commander';
import { PERTURBATIONS } from '../kernels/perturb/perturb.js';
import { MAX_WIDTH, NET_NAMES } from '../model/nets.js';
import { flagOf, PRESET_NAMES, RECIPES, SCHEDULES, type Choices } from '../train/settings.js';
import { listOf, nonNegativeNumber, numberBetween, oneOf, positiveNumber, wholeNumber } from './options.js';

type Flag = readonly [value: string, description: string, parse: (text: string) => unknown];

/** By the setting's name. Defaults are left to the library, so that a resumed run can tell what was given. */
export const SETTING_FLAGS = {
  preset: ['name', 'cpu, gpu or paper (default: cpu or gpu, by the adapter)', oneOf(PRESET_NAMES)],
  model: ['name', `${NET_NAMES.join(' or ')} (default: rsnet)`, oneOf(NET_NAMES)],
  recipe: ['name', `${RECIPES.join(', ')} (default: best; full in the preset paper)`, oneOf(RECIPES)],
  width: ['n', "the channels of the net's first layer", wholeNumber(1, MAX_WIDTH)],
  crop: ['pixels', 'the side of a training crop, a multiple of 16', wholeNumber(1)],
  batch: ['n', 'labelled crops a step, and as many unlabelled ones', wholeNumber(1)],
  scale: [
    'factor',
    'resizes the images; the model remembers it (default: chosen in best, else 1)',
    positiveNumber,
  ],
  mmPerPx: ['mm', "the size of the images' pixels (default: the files' own)", positiveNumber],
  steps: ['n', 'the length of the run', wholeNumber(1)],
  epochs: ['n', "the same in passes over the labelled images' area", wholeNumber(1)],
  seed: ['n', 'decides the first weights and every random draw (default: 0)', wholeNumber(0, 2 ** 32 - 1)],
  rate: ['number', 'the learning rate (default: by the recipe)', positiveNumber],
  schedule: ['name', `how the rate falls: ${SCHEDULES.join(', ')}`, oneOf(SCHEDULES)],
  warmUp: ['steps', 'the steps over which the rate rises', wholeNumber(0)],
  consensusWeight: ['weight', 'of the consensus loss in cons and full (default: 1)', nonNegativeNumber],
  priorWeight: ['weight', 'of the prior loss in full (default: 1)', nonNegativeNumber],
  autoencoderWeight: ['weight', 'of the autoencoder loss in full (default: 1)', nonNegativeNumber],
  unlabelledWeight: [
    'weight',
    'of the unlabelled loss in best; 0 uses labelled images only',
    nonNegativeNumber,
  ],
  rampUp: ['steps', 'the steps over which the unlabelled losses fade in (default: 0)', wholeNumber(0)],
  auxiliaryDecoders: ['n', 'how many there are in cons and full (default: 1)', wholeNumber(1)],
  perturbation: [
    'kinds',
    `${PERTURBATIONS.join(', ')}; the auxiliary decoders take a list in turn (default: the first)`,
    listOf(oneOf(PERTURBATIONS)),
  ],
  validationShare: [
    'share',
    'holds out this share of the labelled images for validation',
    numberBetween(0, 1),
  ],
  validateEvery: ['steps', 'how often to validate (default: ten times a run)', wholeNumber(1)],
} satisfies { [Name in keyof Choices]: Flag };

/** Adds a flag for each setting, but for those that the command defines in its own way. */
export function addSettingOptions(command: Command, except: readonly (keyof Choices)[] = []): Command {
  for (const [name, [value, description, parse]] of Object.entries<Flag>(SETTING_FLAGS)) {
    if (except.includes(name as keyof Choices)) continue;
    command.addOption(new Option(`${flagOf(name)} <${value}>`, description).argParser(parse));
  }
  return command
    .option('--normalise', 'bring each image to one brightness and contrast (best chooses by the data)')
    .option('--no-normalise', 'leave brightness and contrast as they are')
    .option('--starter', 'start best from the model that comes with rsnet (default, where one fits)')
    .option('--no-starter', 'start best from random weights');
}
