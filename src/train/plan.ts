// All that can be read and refused before a device is opened or a file is written.
import { openDataset, type Dataset } from '../data/dataset.js';
import { fingerprint, requireAllClasses, splitValidation } from '../data/subsets.js';
import type { ReadOptions } from '../data/types.js';
import { someOf } from '../data/wording.js';
import { UserError } from '../errors.js';
import { checkCrop, type Net } from '../model/net.js';
import { createNet, type NetName } from '../model/nets.js';
import { choicesOfModel, openStart, type Start } from './init.js';
import type { TrainOptions } from './options.js';
import { refuseOtherData, refuseOtherSettings } from './run/differences.js';
import { runToResume } from './run/folder.js';
import type { RunRecord } from './run/record.js';
import { choicesIn, firstUnlabelledStep, resolveSettings, type Choices, type Settings } from './settings.js';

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
}

/** The net of these settings, once it is clear that the crop suits it. */
export function netFor({ model, width, crop }: Settings, own?: Net): Net {
  const net = own ?? createNet(model as NetName, width);
  checkCrop(net, crop, '--crop');
  return net;
}

export async function planTraining(options: TrainOptions): Promise<Plan> {
  const { net, checkpointEvery = 1, onNotice } = options;
  if (!Number.isInteger(checkpointEvery) || checkpointEvery < 1) {
    throw new UserError(`--checkpoint-every is a whole number of steps, 1 or more, not ${checkpointEvery}.`);
  }
  const previous = await runToResume(options.out, options);
  const start = await openStart(options, previous);
  const asked = { ...choicesIn(options), ...(net && { model: net.name, width: net.width }) };
  const choices = previous || !start ? asked : choicesOfModel(start, asked);
  let draft = previous?.settings ?? resolveSettings(choices, 'cpu');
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

  if (dataset.unlabelled.length === 0 && draft.recipe === 'best' && choices.unlabelledWeight !== 0) {
    onNotice?.(
      `${dataset.folder} has no unlabelled images, so the recipe best trains on the labelled ones alone.`,
    );
    choices.unlabelledWeight = 0;
    if (!previous) draft = { ...draft, unlabelledWeight: 0 };
  }
  if (previous) {
    refuseOtherData(options.out, previous, data);
    refuseOtherSettings(options.out, previous, choices);
  }
  if (dataset.unlabelled.length === 0 && Number.isFinite(firstUnlabelledStep(draft))) {
    throw new UserError(
      `The recipe ${draft.recipe} needs unlabelled images, and ${dataset.folder} has none. Put some into its folder unlabelled, or use --recipe best or base.`,
    );
  }

  const split = draft.validationShare
    ? splitValidation(dataset, draft.validationShare, draft.seed)
    : { training: dataset, validation: apart || undefined };
  return { options, choices, draft, previous, start, data, ...split };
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
