import { defaultClassNames } from '../default-classes.js';
import { input } from '../engine/sources.js';
import { formatShape, sizeOf, type Shape } from '../engine/tensor.js';
import { UserError } from '../errors.js';
import { warnOfUnknownOptions, type KnownOptions } from '../unknown-options.js';
import { Layers } from './layers.js';
import { auxiliaryName, outputChannels, segmentWithBorders, type Net } from './net.js';
import type { StoredTensor } from './safetensors.js';

/** A trained net, and how images are prepared for it. */
export interface Model {
  readonly net: Net;
  /** The classes' names, the background first. */
  readonly classes: readonly string[];
  /** Images are resized by this factor before the net sees them. */
  readonly scale: number;
  /** Whether each resized image is brought to a standard brightness and contrast. */
  readonly normalise: boolean;
  /** Normalising takes an image to have at least this deviation, from 0 to 1, so that a plain one stays plain. */
  readonly leastDeviation?: number;
  /** Whether the net has the second output of `segmentWithBorders`. */
  readonly borders?: boolean;
  /** The size of a pixel as the net sees it, after `scale`, if training knew it. */
  readonly mmPerPx?: number;
  /** Whether training left out what surrounds a specimen, so that prediction has to as well. */
  readonly framed?: boolean;
  /** A summary of the training images, by which prediction notices other material. */
  readonly familiar?: string;
  /** The bits in use in images of more than 8, if training was told. */
  readonly imageBits?: number;
  readonly recipe?: string;
  /** Further metadata, which is stored and has no effect. */
  readonly notes: Readonly<Record<string, string>>;
  /** Without batch norm, which is folded in. */
  readonly weights: ReadonlyMap<string, StoredTensor>;
}

export type ModelDescription = Pick<Model, 'net'> & Partial<Omit<Model, 'weights' | 'borders'>>;

/** A whole model may serve as the description of another. */
const FIELDS: KnownOptions<Model> = {
  net: true,
  classes: true,
  scale: true,
  normalise: true,
  leastDeviation: true,
  borders: true,
  mmPerPx: true,
  framed: true,
  familiar: true,
  imageBits: true,
  recipe: true,
  notes: true,
  weights: true,
};

/** The weights that prediction needs, and those that `extra` adds. Nothing is allocated. */
function weightShapes(net: Net, classCount: number, extra?: 'auxiliary' | 'borders'): [string, Shape][] {
  const layers = new Layers();
  const channels = outputChannels(classCount);
  const images = input('images', [1, 3, net.grid, net.grid]);
  const encoding = net.encode(layers, images);
  net.decode(layers, encoding, channels);
  if (extra === 'borders') segmentWithBorders(net, layers, images, classCount);
  if (extra === 'auxiliary')
    net.decodeAuxiliary?.(layers, encoding.latent, channels, auxiliaryName(0)).image();
  return layers.weights.entries().map(([name, { shape }]) => [name, shape]);
}

/**
 * A model from `layers.plainWeights(engine)`. Of the auxiliary decoders it keeps the first, where that
 * was trained. `source` names the weights in messages.
 */
export function createModel(
  description: ModelDescription,
  values: ReadonlyMap<string, Float32Array>,
  source: string = 'The model',
): Model {
  warnOfUnknownOptions<Model>('createModel', description as Model, FIELDS);
  const { net, classes = defaultClassNames(2), scale = 1, normalise = false, notes = {} } = description;
  const expectation = `${net.name} of width ${net.width} with ${classes.length} classes`;
  const refuse = (fault: string): UserError =>
    new UserError(`${source} ${fault}. Use a model as \`rsnet train\` wrote it.`);

  const borders = net.features !== undefined && values.has('main.borders.weight');
  const shapes = new Map(weightShapes(net, classes.length, borders ? 'borders' : undefined));
  if ([...values.keys()].some((name) => name.startsWith(`${auxiliaryName(0)}.`))) {
    for (const [name, shape] of weightShapes(net, classes.length, 'auxiliary')) {
      if (values.has(name)) shapes.set(name, shape);
    }
  }
  const weights = new Map<string, StoredTensor>();
  for (const [name, shape] of shapes) {
    const given = values.get(name);
    if (!given) throw refuse(`lacks ${name}, which ${expectation} needs`);
    if (given.length !== sizeOf(shape)) {
      throw refuse(`has ${given.length} values in ${name}, but ${expectation} needs ${formatShape(shape)}`);
    }
    if (!given.every(Number.isFinite)) {
      throw new UserError(
        `${source} has weights in ${name} that are not finite. Train again, with a lower rate if the loss diverged.`,
      );
    }
    weights.set(name, { shape, values: given });
  }
  const { leastDeviation, mmPerPx, framed, familiar, imageBits, recipe } = description;
  return {
    net,
    classes,
    scale,
    normalise,
    leastDeviation,
    borders,
    mmPerPx,
    framed,
    familiar,
    imageBits,
    recipe,
    notes,
    weights,
  };
}

/** The weights as `engine.write` takes them. */
export function weightValues({ weights }: Pick<Model, 'weights'>): Map<string, Float32Array> {
  return new Map([...weights].map(([name, { values }]) => [name, values]));
}
