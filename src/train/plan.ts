// All that can be read and refused before a device is opened or a file is written.
import { sum } from 'd3-array';
import { areaOf, openDataset, type Dataset, type LabelledItem } from '../data/dataset.js';
import { isMostlyPainted } from '../data/sampling/stored-image.js';
import { fingerprint, requireAllClasses, splitValidation } from '../data/subsets.js';
import type { ReadOptions } from '../data/types.js';
import { someOf } from '../data/wording.js';
import { UserError } from '../errors.js';
import { checkCrop, type Net } from '../model/net.js';
import { createNet, type NetName } from '../model/nets.js';
import { BEST, currentBest } from './best-recipe.js';
import { choicesOfModel, openStart, type Start } from './init.js';
import type { TrainOptions } from './options.js';
import {
  chooseNormalise,
  chooseScale,
  colourSamplesOf,
  grainPixelsOf,
  statedPixelSizes,
  type PixelSizes,
} from './preparation.js';
import { refuseOtherData, refuseOtherSettings } from './run/differences.js';
import { runToResume } from './run/folder.js';
import type { RunRecord } from './run/record.js';
import { choicesIn, firstUnlabelledStep, resolveSettings, type Choices, type Settings } from './settings.js';

const MM_PER_INCH = 25.4;

export interface Plan {
  readonly options: TrainOptions;
  readonly choices: Choices;
  /** The settings as far as they are known without the adapter and the scaled images. */
  readonly draft: Settings;
  /** The run that is resumed. */
  readonly previous?: RunRecord;
  readonly start?: Start;
  readonly training: Dataset;
  readonly validation?: Dataset;
  readonly data: RunRecord['data'];
  readonly pixelSizes: PixelSizes;
}

/** The net of these settings, once it is clear that the crop suits it. */
export function netFor({ model, width, crop, recipe }: Settings, own?: Net): Net {
  const net = own ?? createNet(model as NetName, width);
  checkCrop(net, crop, '--crop');
  if (!net.decodeAuxiliary && (recipe === 'cons' || recipe === 'full')) {
    throw new UserError(
      `The recipe ${recipe} needs an auxiliary decoder, and the net ${net.name} has no decodeAuxiliary. Add one, or use the recipe best or base.`,
    );
  }
  return net;
}

export async function planTraining(options: TrainOptions): Promise<Plan> {
  const { net, checkpointEvery = 1, onNotice = () => {} } = options;
  if (!Number.isInteger(checkpointEvery) || checkpointEvery < 1) {
    throw new UserError(`--checkpoint-every is a whole number of steps, 1 or more, not ${checkpointEvery}.`);
  }
  const previous = await runToResume(options.out, options);
  const start = await openStart(options, previous);
  const asked = askedIn(options);
  if (previous?.version === 1 && asked.mmPerPx !== undefined) {
    onNotice(`The run in ${options.out} began without a pixel size, and goes on without one.`);
    delete asked.mmPerPx;
  }
  let draft = previous?.settings ?? resolveSettings(start ? choicesOfModel(start, asked) : asked, 'cpu');
  netFor(draft, net);
  if (options.validation && draft.validationShare) {
    throw new UserError('--validation and --validation-share both name validation images. Give one of them.');
  }

  const given = Object.entries(options.reading ?? {}).filter(([, value]) => value !== undefined);
  const reading: ReadOptions = { ...previous?.data.reading, ...Object.fromEntries(given) };
  const dataset = await open(options.data, reading, options);
  requireAllClasses(dataset);
  const apart = options.validation && (await open(options.validation, reading, options, dataset.classes));
  const data = {
    classes: dataset.classes,
    reading,
    files: await fingerprint(dataset),
    validationFiles: apart ? await fingerprint(apart) : undefined,
  };
  warnOfOverlap(data, options);

  const split = draft.validationShare
    ? splitValidation(dataset, draft.validationShare, draft.seed)
    : { training: dataset, validation: apart || undefined };
  const pixelSizes =
    draft.mmPerPx === undefined && previous?.version !== 1
      ? await statedPixelSizes(dataset, onNotice)
      : { mmPerPx: draft.mmPerPx, factors: new Map() };

  const hasStrokes = (item: LabelledItem): boolean => !isMostlyPainted(sum(item.classPixels), areaOf(item));
  const canGuess =
    dataset.unlabelled.length > 0 || (!!currentBest(draft) && dataset.labelled.some(hasStrokes));
  if (!canGuess && draft.recipe === 'best' && asked.unlabelledWeight !== 0) {
    onNotice(
      `${dataset.folder} has no unlabelled images, so the recipe best trains on the labelled ones alone.`,
    );
    asked.unlabelledWeight = 0;
  }
  let choices = asked;
  if (previous) {
    refuseOtherData(options.out, previous, data);
    refuseOtherSettings(options.out, previous, { ...asked, ownLoss: asked.ownLoss });
  } else {
    if (start) choices = choicesOfModel(start, asked, pixelSizes.mmPerPx);
    if (draft.recipe === 'best') {
      choices = await completeBest(choices, { ...split, options, start, pixelSizes }, netFor(draft, net));
    }
    draft = resolveSettings(choices, 'cpu');
  }
  if (!canGuess && Number.isFinite(firstUnlabelledStep(draft))) {
    throw new UserError(
      `The recipe ${draft.recipe} needs unlabelled images, and ${dataset.folder} has none. Put some into its folder unlabelled, or use --recipe best or base.`,
    );
  }
  return { options, choices, draft, previous, start, data, pixelSizes, ...split };
}

function askedIn(options: TrainOptions): Choices {
  const { net, init, loss, dpi, mmPerPx } = options;
  if (dpi !== undefined && mmPerPx !== undefined) {
    throw new UserError('--mm-per-px and --dpi both give the size of a pixel. Give one of them.');
  }
  if (dpi !== undefined && !(dpi > 0)) throw new UserError(`--dpi is a number above 0, not ${dpi}.`);
  return choicesIn({
    ...options,
    ...(net && { model: net.name, width: net.width }),
    ...(dpi && { mmPerPx: MM_PER_INCH / dpi }),
    // Where one fits it is the default, so only a no needs saying.
    starter: net || init !== undefined || options.starter === false ? false : undefined,
    ownLoss: loss && true,
  });
}

/** Adds what `best` chooses by looking at the data, and says so. */
async function completeBest(
  choices: Choices,
  { options, start, training, pixelSizes }: Pick<Plan, 'options' | 'start' | 'training' | 'pixelSizes'>,
  net: Net,
): Promise<Choices> {
  let { scale, normalise, best } = choices;
  if (scale === undefined) {
    const grainPixels = await grainPixelsOf(training, pixelSizes);
    const { value, reason } = chooseScale(training.labelled, { ...pixelSizes, grainPixels });
    scale = value;
    options.onNotice?.(`Chose --scale ${scale}, ${reason}.`);
  }
  if (normalise === undefined) {
    const { value, reason } = chooseNormalise(await colourSamplesOf(training));
    normalise = value;
    options.onNotice?.(`Chose --${normalise ? '' : 'no-'}normalise, ${reason}.`);
  }
  const { borders, drawnShare, batchNorm } = BEST;
  if (start?.model.borders) best = { borders, drawnShare, batchNorm, ...best };
  else if (net.features && training.labelled.some(({ numbered }) => numbered)) best = { borders, ...best };
  return { ...choices, scale, normalise, best };
}

async function open(
  source: string | Dataset,
  reading: ReadOptions,
  { onReading, onWarning }: TrainOptions,
  modelClasses?: string[],
): Promise<Dataset> {
  if (typeof source === 'string') {
    const dataset = await openDataset(source, { ...reading, modelClasses, onProgress: onReading });
    dataset.warnings.forEach((warning) => onWarning?.(warning));
    return dataset;
  }
  if (modelClasses && modelClasses.join() !== source.classes.join()) {
    throw new UserError(
      `${source.folder} has other classes than the training data. Open it with those as modelClasses.`,
    );
  }
  return source;
}

function warnOfOverlap({ files, validationFiles }: RunRecord['data'], { onWarning }: TrainOptions): void {
  const seen = new Set(Object.values(files));
  const shared = Object.entries(validationFiles ?? {}).filter(([, hash]) => seen.has(hash));
  if (shared.length > 0) {
    const names = someOf(shared.map(([name]) => name));
    onWarning?.(`The validation files ${names} are in the training data too, so scores will be too high.`);
  }
}
