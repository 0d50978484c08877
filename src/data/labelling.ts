// The labels of a data set's images: its masks, the numbers of their grains, and the strokes painted over them.
import { UserError } from '../errors.js';
import { inOrder } from './concurrency.js';
import type { ImageFile } from './decode.js';
import type { ClassValues } from './classes.js';
import type { MappingOptions } from './masks/choose-classes.js';
import { decideMapping } from './masks/mapping.js';
import { withinLabels } from './masks/numbered.js';
import { readRawMask } from './masks/raw-mask.js';
import { applyReading, grainsOf, type Reading } from './masks/reading.js';
import { surveyMask, type Survey } from './masks/survey.js';
import { TRANSPARENT, type RawMask } from './masks/values.js';
import type { Labels } from './pairing/labels.js';
import type { Paired } from './pairing/pair-files.js';
import { IGNORE, type GrainNumbers, type LabelMap } from './types.js';
import { sizeText, someOf } from './wording.js';

/** A mask that has been read once, and is read again whenever its pixels are needed. */
interface Layer {
  files: string[];
  survey: Survey;
  read(): Promise<RawMask>;
}

export interface Surveyed {
  image: ImageFile;
  mask?: Layer;
  strokes?: Layer;
  instances?: Layer;
  warnings: string[];
}

export interface ImageLabels {
  /** The mask first, then the strokes. */
  files: string[];
  classPixels: number[];
  readLabels(): Promise<LabelMap>;
  readGrains?(): Promise<GrainNumbers>;
}

export interface Labelling {
  classes: string[];
  mapping: ClassValues[];
  /** By the image's path. */
  labelsOf: Map<string, ImageLabels>;
  warnings: string[];
}

function checkSameSize(image: ImageFile, mask: Survey): void {
  if (image.width === mask.width && image.height === mask.height) return;
  const turned = image.orientation > 4 && image.width === mask.height && image.height === mask.width;
  const remedy = turned
    ? 'The image is turned by its EXIF orientation; turn the mask likewise.'
    : "Export the mask again at the image's size.";
  throw new UserError(
    `The sizes differ: the mask ${mask.path} is ${sizeText(mask)}, but its image ${image.path} is ${sizeText(image)}. ${remedy}`,
  );
}

async function openLayer(
  labels: Pick<Labels, 'path' | 'files' | 'numbered' | 'read'>,
  image: ImageFile,
): Promise<Layer> {
  const read = (): Promise<RawMask> => labels.read({ path: image.path, size: () => image });
  const survey = surveyMask(await read(), labels.path, labels.numbered);
  checkSameSize(image, survey);
  return { files: labels.files, survey, read };
}

async function openStrokes(path: string, image: ImageFile): Promise<Layer> {
  const layer = await openLayer({ path, files: [path], read: () => readRawMask(path) }, image);
  if (layer.survey.classes) return layer;
  throw new UserError(
    `${path} no longer names its classes, as strokes must. Delete it, or make it a mask of its own.`,
  );
}

/** The masks serve without instances/, so its faults are only warned of. */
function leaveOutGrains(warnings: string[]): (error: unknown) => undefined {
  return (error) => {
    if (!(error instanceof UserError)) throw error;
    warnings.push(`Grain numbers are left out: ${error.message}`);
  };
}

export async function surveyLabels(
  { mask, strokes, instances }: Paired,
  image: ImageFile,
): Promise<Surveyed> {
  const warnings: string[] = [];
  return {
    image,
    mask: mask && (await openLayer(mask, image)),
    strokes: strokes === undefined ? undefined : await openStrokes(strokes, image),
    instances: instances && (await openLayer(instances, image).catch(leaveOutGrains(warnings))),
    warnings,
  };
}

/** Whatever their classes, the values of instances/ are grains. */
async function instanceReader({ survey, read }: Layer): Promise<() => Promise<GrainNumbers>> {
  const anyLabel = survey.outlined && { maskValues: { '*': 'aggregate' }, classes: ['paste', 'aggregate'] };
  const reading = decideMapping([survey], { ...anyLabel }).readings.get(survey)!;
  if (!reading.numbered) throw new UserError(`${survey.path} does not number its grains exactly.`);
  return async () => grainsOf(await read(), reading);
}

async function labelImage(
  surveyed: Surveyed,
  readings: Map<Survey, Reading>,
  classCount: number,
): Promise<ImageLabels> {
  const { mask, strokes, instances, warnings } = surveyed;
  const first = (mask ?? strokes)!;
  const reading = readings.get(first.survey)!;
  const labelsIn = async ({ survey, read }: Layer): Promise<LabelMap> =>
    applyReading(await read(), readings.get(survey)!);
  const readLabels = async (): Promise<LabelMap> => {
    const labels = await labelsIn(first);
    const painted = mask && strokes ? (await labelsIn(strokes)).data : [];
    for (let at = 0; at < painted.length; at++) if (painted[at] !== IGNORE) labels.data[at] = painted[at];
    return labels;
  };

  const counts = new Float64Array(IGNORE + 1);
  if (reading.paints || (mask && strokes)) {
    const { data } = await readLabels();
    for (let at = 0; at < data.length; at++) counts[data[at]]++;
  } else first.survey.pixels.forEach((pixels, value) => (counts[reading.classOf.get(value)!] += pixels));

  const readInstances = instances && (await instanceReader(instances).catch(leaveOutGrains(warnings)));
  const readOwn = mask && reading.numbered ? async () => grainsOf(await mask.read(), reading) : undefined;
  const readNumbers = readInstances ?? readOwn;
  return {
    files: [...(mask?.files ?? []), ...(strokes?.files ?? [])],
    classPixels: [...counts.subarray(0, classCount)],
    readLabels,
    readGrains:
      readNumbers && (readInstances || strokes)
        ? async () => withinLabels(await readNumbers(), await readLabels())
        : readOwn,
  };
}

function describeMapping(classes: string[], readings: Reading[]): ClassValues[] {
  const pairs = [...new Set(readings.map(({ classOf }) => classOf))].flatMap((classOf) => [...classOf]);
  const valuesOf = (label: number): ClassValues['values'] => [
    ...new Set(pairs.filter(([, own]) => own === label).map(([value]) => value)),
  ];
  const entries = classes.map((name, index) => ({ class: name, values: valuesOf(index) }));
  return valuesOf(IGNORE).length > 0 ? [...entries, { class: 'ignore', values: valuesOf(IGNORE) }] : entries;
}

/** Decides what the values mean over all images together. */
export async function labelImages(all: Surveyed[], options: MappingOptions): Promise<Labelling> {
  const surveysOf = (layer: 'mask' | 'strokes'): Survey[] => all.flatMap((one) => one[layer]?.survey ?? []);
  const { classes, readings, warnings } = decideMapping(surveysOf('mask'), options, surveysOf('strokes'));
  const labelled = all.filter(({ mask, strokes }) => mask ?? strokes);
  const labelsOf = new Map<string, ImageLabels>();
  const label = (one: Surveyed): Promise<ImageLabels> => labelImage(one, readings, classes.length);
  for await (const labels of inOrder(labelled, ({ image }) => image.width * image.height, label)) {
    labelsOf.set(labelled[labelsOf.size].image.path, labels);
  }
  const bare = labelled.filter(
    ({ mask }) =>
      mask?.survey.outlined && mask.survey.pixels.size === 1 && mask.survey.pixels.has(TRANSPARENT),
  );
  if (bare.length > 0) {
    warnings.push(
      `The labels of ${someOf(
        bare.map(({ image }) => image.path),
        3,
      )} hold no outline, so all there is ${classes[0]}. Move images that are not yet labelled to unlabelled/.`,
    );
  }
  return {
    classes,
    mapping: describeMapping(
      classes,
      surveysOf('mask').map((survey) => readings.get(survey)!),
    ),
    labelsOf,
    warnings: [...warnings, ...all.flatMap((one) => one.warnings)],
  };
}
