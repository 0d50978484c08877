import { ancestry } from '../engine/graph.js';
import { sizeOf, type Shape, type Tensor } from '../engine/tensor.js';
import { Variables } from '../engine/variables.js';
import { BATCH_NORM_EPSILON, batchMoments, batchNorm } from '../kernels/batch-norm.js';
import { addBias } from '../kernels/bias.js';
import { convTranspose2d } from '../kernels/conv/conv-transpose.js';
import { conv2d } from '../kernels/conv/conv.js';
import type { ConvOptions } from '../kernels/conv/general.js';
import { depthwiseConv2d } from '../kernels/depthwise.js';
import { groupNorm, type GroupNormOptions } from '../kernels/group-norm.js';
import type { Engine } from './engine.js';
import { RunningStatistics } from '../kernels/running-statistics.js';
import { imageShape } from '../kernels/shapes.js';
import { warnOfUnknownOptions } from '../unknown-options.js';
import { heNormal } from './initialise.js';

export interface LayersOptions {
  readonly seed?: number;
  /** Follows convolutions with a batch norm in place of their bias. For training; see `plainWeights`. */
  readonly batchNorm?: boolean;
}

export interface FilterOptions extends Omit<ConvOptions, 'bias'> {
  /** The filter's side, which is odd; 3 by default. */
  readonly size?: number;
}

export interface ConvLayerOptions extends FilterOptions {
  /** `false` keeps batch norm off this layer, as a net's output needs. */
  readonly normalise?: boolean;
}

type Values = ReadonlyMap<string, Float32Array>;

/**
 * A net's layers, by name. A layer's variables are made when it is first used, and using the name again
 * shares them. They are named and laid out as in PyTorch: `NAME.weight` and `NAME.bias`.
 */
export class Layers {
  /** All that is trained. A normalised layer has `NAME.norm`, its scales and then its shifts, for a bias. */
  readonly weights: Variables = new Variables();
  private readonly running = new RunningStatistics();
  private readonly layerOfMoments = new WeakMap<Tensor, string>();
  /** For each normalised layer, the axis of its weight that counts output channels. */
  private readonly outputAxes = new Map<string, number>();

  constructor(private readonly options: LayersOptions = {}) {
    warnOfUnknownOptions('Layers', options, { seed: true, batchNorm: true });
  }

  /** The batch norms' running means and variances. A checkpoint needs them beside the weights. */
  get statistics(): Variables {
    return this.running.variables;
  }

  /** A convolution to `channels`, padded with zeros. */
  conv(name: string, x: Tensor, channels: number, options: ConvLayerOptions = {}): Tensor {
    warnOfUnknownOptions('layers.conv', options, {
      size: true,
      stride: true,
      dilation: true,
      normalise: true,
    });
    const { size = 3, stride, dilation, normalise = true } = options;
    const inChannels = imageShape(x, name).channels;
    const weight = this.weight(name, [channels, inChannels, size, size], inChannels * size * size);
    const y = conv2d(x, weight, { stride, dilation });
    return normalise && this.options.batchNorm ? this.normalised(name, y, 0) : this.biased(name, y);
  }

  /** A filter for each channel, with neither bias nor batch norm. */
  depthwise(name: string, x: Tensor, options: FilterOptions = {}): Tensor {
    warnOfUnknownOptions('layers.depthwise', options, { size: true, stride: true, dilation: true });
    const { size = 3, stride, dilation } = options;
    const weight = this.weight(name, [imageShape(x, name).channels, 1, size, size], size * size);
    return depthwiseConv2d(x, weight, { stride, dilation });
  }

  /** A group norm, whose weight starts at 1 and whose bias at 0. */
  groupNorm(name: string, x: Tensor, options: GroupNormOptions): Tensor {
    const channels = x.shape[1];
    const weight = this.weights.declare(`${name}.weight`, [channels], () =>
      new Float32Array(channels).fill(1),
    );
    return groupNorm(x, weight, this.weights.declare(`${name}.bias`, [channels]), options);
  }

  /** A 2x2 transposed convolution to `channels`, which doubles height and width. */
  convTranspose(name: string, x: Tensor, channels: number, options?: Record<never, never>): Tensor {
    warnOfUnknownOptions('layers.convTranspose', options, {});
    const inChannels = imageShape(x, name).channels;
    // The blocks do not overlap, so an output sees one tap of each input channel.
    const y = convTranspose2d(x, this.weight(name, [inChannels, channels, 2, 2], inChannels));
    return this.options.batchNorm ? this.normalised(name, y, 1) : this.biased(name, y);
  }

  /**
   * Updates that move the running statistics toward those of the pass that computed `output`, by the
   * share `momentum`, a scalar. A layer that the pass used several times counts with its first use.
   */
  statisticsUpdates(output: Tensor, momentum: Tensor): Tensor[] {
    const moments = new Map<string, Tensor>();
    for (const tensor of ancestry([output])) {
      const name = this.layerOfMoments.get(tensor);
      if (name !== undefined && !moments.has(name)) moments.set(name, tensor);
    }
    return this.running.updates(moments, momentum);
  }

  /** The weights with every batch norm folded in: those of the same net without `batchNorm`. */
  async plainWeights(engine: Engine): Promise<Map<string, Float32Array>> {
    return this.fold(...(await Promise.all([engine.read(this.weights), engine.read(this.statistics)])));
  }

  /** `plainWeights` from values that were read earlier. */
  fold(weights: Values, statistics: Values): Map<string, Float32Array> {
    const plain = new Map(weights);
    for (const [name, axis] of this.outputAxes) {
      const { shape } = this.weights.get(`${name}.weight`);
      const [channels, stride] = [shape[axis], sizeOf(shape.slice(axis + 1))];
      const affine = weights.get(`${name}.norm`)!;
      const { means, variances } = RunningStatistics.unpack(statistics.get(name)!);
      const gains = variances.map((variance, c) => affine[c] / Math.sqrt(variance + BATCH_NORM_EPSILON));
      const scaled = (value: number, i: number): number => value * gains[Math.floor(i / stride) % channels];
      const bias = Float32Array.from(means, (mean, c) => affine[channels + c] - mean * gains[c]);
      plain.set(`${name}.weight`, weights.get(`${name}.weight`)!.map(scaled)).set(`${name}.bias`, bias);
      plain.delete(`${name}.norm`);
    }
    return plain;
  }

  /** Frees the layers' device memory. */
  release(engine: Engine): void {
    engine.release(this.weights);
    this.running.release(engine);
  }

  private weight(layer: string, shape: Shape, fanIn: number): Tensor {
    const name = `${layer}.weight`;
    const { seed = 0 } = this.options;
    return this.weights.declare(name, shape, () => heNormal(seed, name, sizeOf(shape), fanIn));
  }

  private biased(name: string, y: Tensor): Tensor {
    return addBias(y, this.weights.declare(`${name}.bias`, [y.shape[1]]));
  }

  private normalised(name: string, y: Tensor, outputAxis: number): Tensor {
    const channels = y.shape[1];
    const identity = (): Float32Array => new Float32Array(2 * channels).fill(1, 0, channels);
    const affine = this.weights.declare(`${name}.norm`, [2 * channels], identity);
    const moments = batchMoments(y);
    this.running.declare(name, channels);
    this.layerOfMoments.set(moments, name);
    this.outputAxes.set(name, outputAxis);
    return batchNorm(y, affine, moments);
  }
}
