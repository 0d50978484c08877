// A model file has no batch norm. To go on from one with batch norm, each norm starts as the identity:
// with the spread and the mean that it takes away as its scale and shift.
import type { CompileOptions } from '../../engine/runtime.js';
import { input } from '../../engine/sources.js';
import type { Shape, Tensor } from '../../engine/tensor.js';
import type { Variables } from '../../engine/variables.js';
import { BATCH_NORM_EPSILON, batchMoments } from '../../kernels/batch-norm.js';
import type { Engine } from '../../model/engine.js';
import { unpackImages } from '../../kernels/pixels.js';
import { RunningStatistics } from '../../kernels/running-statistics.js';
import { Layers, type ConvLayerOptions } from '../../model/layers.js';
import { segment } from '../../model/net.js';
import type { Pixels } from './batch.js';
import type { Student } from './objective.js';

type Values = ReadonlyMap<string, Float32Array>;

/** Those of `values` that `variables` has a place for. */
export function declaredIn(variables: Variables, values: Values): Values {
  const names = new Set(variables.entries().map(([name]) => name));
  return new Map([...values].filter(([name]) => names.has(name)));
}

/** Plain layers that take the moments of each output which a batch norm would follow. */
class MeasuringLayers extends Layers {
  readonly moments = new Map<string, Tensor>();
  readonly measured = new RunningStatistics();

  override conv(name: string, x: Tensor, channels: number, options: ConvLayerOptions = {}): Tensor {
    const y = super.conv(name, x, channels, options);
    return options.normalise === false ? y : this.measure(name, y);
  }

  override convTranspose(name: string, x: Tensor, channels: number): Tensor {
    return this.measure(name, super.convTranspose(name, x, channels));
  }

  private measure(name: string, y: Tensor): Tensor {
    this.measured.declare(name, y.shape[1]);
    this.moments.set(name, batchMoments(y));
    return y;
  }
}

/** The `NAME.norm` variables with which `net` computes on batches like these what it does with `plain` weights. */
export async function calibrateNorms(
  engine: Engine,
  { net, classCount }: Student,
  plain: Values,
  { shape, batches }: { shape: Shape; batches: readonly Pixels[] },
  options?: CompileOptions,
): Promise<Map<string, Float32Array>> {
  const layers = new MeasuringLayers();
  segment(net, layers, unpackImages(input('images', shape, { dataType: 'u32' })), classCount);
  const updates = layers.measured.updates(layers.moments, input('momentum', [1]));
  const program = await engine.compile({ updates }, options);
  try {
    await engine.write(layers.weights, declaredIn(layers.weights, plain));
    for (const [index, images] of batches.entries()) {
      await program.run({ images, momentum: Float32Array.of(1 / (index + 1)) });
    }
    const norms = new Map<string, Float32Array>();
    for (const [name, values] of await engine.read(layers.measured.variables)) {
      const { means, variances } = RunningStatistics.unpack(values);
      const scales = variances.map((variance) => Math.sqrt(variance + BATCH_NORM_EPSILON));
      norms.set(`${name}.norm`, Float32Array.from([...scales, ...means]));
    }
    return norms;
  } finally {
    program.destroy();
    layers.measured.release(engine);
    layers.release(engine);
  }
}
