// A model as a safetensors file. docs/formats.md describes the metadata.
import { z } from 'zod';
import { formatShape, sameShape } from '../engine/tensor.js';
import { UserError } from '../errors.js';
import { createModel, defaultClassNames, weightValues, type Model, type ModelDescription } from './model.js';
import type { Net } from './net.js';
import { createNet, isNetName, MAX_WIDTH } from './nets.js';
import { decodeSafetensors, encodeSafetensors, quoted, type Safetensors } from './safetensors.js';

/** Rises when an older release would predict wrongly from a file. */
const MODEL_VERSION = 1;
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
  imageBits: wholeNumber(8, 32).optional(),
  recipe: z.string().optional(),
});
const metadataSchema = keysSchema.refine(
  ({ classes, classNames: names }) => !names || (names.length === classes && new Set(names).size === classes),
  { ...namesError, path: ['classNames'] },
);

function parseMetadata(metadata: Safetensors['metadata'], source: string): z.infer<typeof metadataSchema> {
  if (metadata.kind === 'checkpoint') {
    throw new UserError(`${source} is a checkpoint, not a model. Name the run's model.safetensors.`);
  }
  if (Number(metadata.version) > MODEL_VERSION) {
    throw new UserError(
      `${source} is a model of version ${Number(metadata.version)}, and this rsnet reads up to version ${MODEL_VERSION}. Update rsnet.`,
    );
  }
  const { data, error } = metadataSchema.safeParse(metadata);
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

function metadataOf({
  net,
  classes,
  scale,
  normalise,
  imageBits,
  recipe,
  notes,
}: Model): Record<string, string> {
  const keys: Record<keyof typeof keysSchema.shape, unknown> = {
    model: net.name,
    width: net.width,
    classes: classes.length,
    version: MODEL_VERSION,
    classNames: JSON.stringify(classes),
    scale,
    normalise,
    imageBits,
    recipe,
  };
  const present = Object.entries({ ...notes, ...keys }).filter(([, value]) => value !== undefined);
  return Object.fromEntries(present.map(([key, value]) => [key, String(value)]));
}

export function encodeModel(model: Model): Uint8Array {
  const metadata = metadataOf(model);
  // No file is written that could not be read.
  parseMetadata(metadata, 'The model');
  return encodeSafetensors({ tensors: model.weights, metadata });
}

/** `source` names the file in messages. */
export function decodeModel(bytes: Uint8Array, source: string, options: DecodeOptions = {}): Model {
  const { tensors, metadata } = decodeSafetensors(bytes, source);
  const keys = parseMetadata(metadata, source);
  const description: ModelDescription = {
    ...keys,
    net: chooseNet(keys.model, keys.width, options.net, source),
    classes: keys.classNames ?? defaultClassNames(keys.classes),
    notes: Object.fromEntries(
      Object.entries(metadata).filter(([key]) => !Object.hasOwn(keysSchema.shape, key)),
    ),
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
