import { input } from '../engine/sources.js';
import { formatShape, sizeOf, type Shape } from '../engine/tensor.js';
import { UserError } from '../errors.js';
import { Layers } from './layers.js';
import { auxiliaryName, outputChannels, type Net } from './net.js';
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
  /** The bits in use in images of more than 8, if training was told. */
  readonly imageBits?: number;
  readonly recipe?: string;
  /** Further metadata, which is stored and has no effect. */
  readonly notes: Readonly<Record<string, string>>;
  /** Without batch norm, which is folded in. */
  readonly weights: ReadonlyMap<string, StoredTensor>;
}

export type ModelDescription = Pick<Model, 'net'> & Partial<Omit<Model, 'weights'>>;

export function defaultClassNames(count: number): string[] {
  return count === 2 ? ['paste', 'aggregate'] : Array.from({ length: count }, (_, index) => `class ${index}`);
}

/** The weights that prediction needs, and those that a first auxiliary decoder adds. Nothing is allocated. */
function weightShapes(net: Net, classCount: number, auxiliary: boolean): [string, Shape][] {
  const layers = new Layers();
  const channels = outputChannels(classCount);
  const encoding = net.encode(layers, input('images', [1, 3, net.grid, net.grid]));
  net.decode(layers, encoding, channels);
  if (auxiliary) net.decodeAuxiliary(layers, encoding.latent, channels, auxiliaryName(0)).image();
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
  const { net, classes = defaultClassNames(2), scale = 1, normalise = false, notes = {} } = description;
  const expectation = `${net.name} of width ${net.width} with ${classes.length} classes`;
  const refuse = (fault: string): UserError =>
    new UserError(`${source} ${fault}. Use a model as \`rsnet train\` wrote it.`);

  const shapes = new Map(weightShapes(net, classes.length, false));
  if ([...values.keys()].some((name) => name.startsWith(`${auxiliaryName(0)}.`))) {
    for (const [name, shape] of weightShapes(net, classes.length, true)) {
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
  const { imageBits, recipe } = description;
  return { net, classes, scale, normalise, imageBits, recipe, notes, weights };
}

/** The weights as `engine.write` takes them. */
export function weightValues({ weights }: Pick<Model, 'weights'>): Map<string, Float32Array> {
  return new Map([...weights].map(([name, { values }]) => [name, values]));
}
