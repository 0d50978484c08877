// A model as a safetensors file. docs/formats.md describes the metadata.
import { z } from 'zod';
import { defaultClassNames } from '../default-classes.js';
import { formatShape, sameShape } from '../engine/tensor.js';
import { UserError } from '../errors.js';
import { warnOfUnknownOptions } from '../unknown-options.js';
import { createModel, weightValues, type Model, type ModelDescription } from './model.js';
import type { Net } from './net.js';
import { createNet, isNetName, MAX_WIDTH } from './nets.js';
import { decodeSafetensors, encodeSafetensors, quoted, type Safetensors } from './safetensors.js';

/** Rises when an older release would predict wrongly from a file. */
const MODEL_VERSION = 2;
/** In a file of version 1 these are notes. A model without them is still written as version 1. */
const KEYS_OF_VERSION_2 = ['leastDeviation', 'mmPerPx', 'framed', 'familiar'] as const;
const MAX_MODEL_CLASSES = 32;
export const MAX_SCALE = 16;

export interface DecodeOptions {
  /** The net, for a model that was trained with one of your own. */
  readonly net?: Net;
}

function wholeNumber(least: number, most: number): z.ZodType<number> {
  const error = `a whole number from ${least} to ${most}`;
  return z.coerce.number({ error }).refine((n) => Number.isInteger(n) && n >= least && n <= most, { error });
}

function parseJson(text: unknown): unknown {
  try {
    return JSON.parse(String(text));
  } catch {
    return null;
  }
}

const scaleError = { error: `a number above 0, at most ${MAX_SCALE}` };
const sizeError = { error: 'a number above 0' };
const namesError = { error: 'a JSON list with a name of its own for each class' };
const keysSchema = z.object({
  version: wholeNumber(1, MODEL_VERSION).default(1),
  model: z.string({ error: "the net's name" }),
  width: wholeNumber(1, MAX_WIDTH),
  classes: wholeNumber(2, MAX_MODEL_CLASSES),
  classNames: z
    .preprocess(parseJson, z.array(z.string(namesError).min(1, namesError), namesError))
    .optional(),
  scale: z.coerce.number(scaleError).positive(scaleError).max(MAX_SCALE, scaleError).default(1),
  normalise: z.stringbool({ error: 'true or false' }).default(false),
  leastDeviation: z.coerce.number(sizeError).positive(sizeError).optional(),
  mmPerPx: z.coerce.number(sizeError).positive(sizeError).optional(),
  framed: z.stringbool({ error: 'true or false' }).optional(),
  familiar: z.string().optional(),
  imageBits: wholeNumber(8, 32).optional(),
  recipe: z.string().optional(),
});
const metadataSchema = keysSchema.refine(
  ({ classes, classNames: names }) => !names || (names.length === classes && new Set(names).size === classes),
  { ...namesError, path: ['classNames'] },
);

/** Parts the keys that the file's version gives a meaning from its notes. */
function sortKeys(metadata: Safetensors['metadata']): Record<'keys' | 'notes', Record<string, string>> {
  const later: readonly string[] = Number(metadata.version ?? 1) < 2 ? KEYS_OF_VERSION_2 : [];
  const isKey = (key: string): boolean => Object.hasOwn(keysSchema.shape, key) && !later.includes(key);
  const entries = Object.entries(metadata);
  return {
    keys: Object.fromEntries(entries.filter(([key]) => isKey(key))),
    notes: Object.fromEntries(entries.filter(([key]) => !isKey(key))),
  };
}

function parseMetadata(metadata: Safetensors['metadata'], source: string): z.infer<typeof metadataSchema> {
  if (metadata.kind === 'checkpoint') {
    throw new UserError(`${source} is a checkpoint, not a model. Name the run's model.safetensors.`);
  }
  if (Number(metadata.version) > MODEL_VERSION) {
    throw new UserError(
      `${source} is a model of version ${Number(metadata.version)}, and this rsnet reads up to version ${MODEL_VERSION}. Update rsnet.`,
    );
  }
  const { data, error } = metadataSchema.safeParse(sortKeys(metadata).keys);
  if (data) return data;
  const key = String(error.issues[0].path[0]);
  const found = key in metadata ? `is ${quoted(metadata[key])}` : 'is missing';
  throw new UserError(
    `${source} is no valid model: its metadata "${key}" ${found}, but must be ${error.issues[0].message}. Use a model as \`rsnet train\` wrote it.`,
  );
}

function chooseNet(name: string, width: number, own: Net | undefined, source: string): Net {
  if (own?.name === name && own.width === width) return own;
  if (!own && isNetName(name)) return createNet(name, width);
  throw new UserError(
    `${source} holds the net ${quoted(name)} of width ${width}` +
      (own
        ? `, not ${quoted(own.name)} of width ${own.width}. Pass the net that it was trained with.`
        : ', which is not built in. Update rsnet, or pass your own net to loadModel in the library.'),
  );
}

function metadataOf(model: Model): Record<string, string> {
  const {
    net,
    classes,
    scale,
    normalise,
    leastDeviation,
    mmPerPx,
    framed,
    familiar,
    imageBits,
    recipe,
    notes,
  } = model;
  const keys: Record<keyof typeof keysSchema.shape, unknown> = {
    model: net.name,
    width: net.width,
    classes: classes.length,
    version: KEYS_OF_VERSION_2.some((key) => model[key] !== undefined) ? 2 : 1,
    classNames: JSON.stringify(classes),
    scale,
    normalise,
    leastDeviation,
    mmPerPx,
    framed,
    familiar,
    imageBits,
    recipe,
  };
  const present = Object.entries(keys).filter(([, value]) => value !== undefined);
  return { ...notes, ...Object.fromEntries(present.map(([key, value]) => [key, String(value)])) };
}

export function encodeModel(model: Model): Uint8Array {
  const metadata = metadataOf(model);
  // No file is written that could not be read.
  parseMetadata(metadata, 'The model');
  return encodeSafetensors({ tensors: model.weights, metadata });
}

/** `source` names the file in messages. */
export function decodeModel(bytes: Uint8Array, source: string, options: DecodeOptions = {}): Model {
  warnOfUnknownOptions('loadModel', options, { net: true });
  const { tensors, metadata } = decodeSafetensors(bytes, source);
  const {
    model: netName,
    width,
    classes,
    classNames,
    scale,
    normalise,
    leastDeviation,
    mmPerPx,
    framed,
    familiar,
    imageBits,
    recipe,
  } = parseMetadata(metadata, source);
  const description: ModelDescription = {
    ...{ scale, normalise, leastDeviation, mmPerPx, framed, familiar, imageBits, recipe },
    net: chooseNet(netName, width, options.net, source),
    classes: classNames ?? defaultClassNames(classes),
    notes: sortKeys(metadata).notes,
  };
  const model = createModel(description, weightValues({ weights: tensors }), source);
  for (const [name, { shape }] of model.weights) {
    const stored = tensors.get(name)!.shape;
    if (!sameShape(stored, shape)) {
      throw new UserError(
        `${source} stores ${name} as ${formatShape(stored)}, not ${formatShape(shape)}. Save it in PyTorch's layout.`,
      );
    }
  }
  return model;
}
