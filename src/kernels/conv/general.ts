// Convolutions with any odd kernel, stride and dilation, full or depthwise. The usual cases have faster
// kernels of their own.
import type { Dispatch, Target } from '../../engine/launch.js';
import { defineOperation, type Operation } from '../../engine/operation.js';
import { ceilDivide, formatShape, sizeOf, type Shape, type Tensor } from '../../engine/tensor.js';
import { warnOfUnknownOptions } from '../../unknown-options.js';
import { defineWithEpilogue } from '../epilogue.js';
import { alignment, laneConstants } from '../grids.js';
import { shader } from '../shader.js';
import { imageShape } from '../shapes.js';
import { cutIntoParts, twoStageSum } from '../two-stage-sum.js';

/** Down, then across. */
type Pair = readonly [number, number];

export interface ConvOptions {
  bias?: Tensor;
  /** The step from one output pixel to the next, in input pixels. A pair is down, then across. */
  stride?: number | Pair;
  /** The distance between the filter's taps. */
  dilation?: number | Pair;
}

export interface Window {
  readonly stride: Pair;
  readonly dilation: Pair;
  readonly depthwise: boolean;
}

/** The checked options of `conv2d`, or of `depthwiseConv2d`. */
export function windowOf(options: ConvOptions, depthwise: boolean): Window {
  const caller = callerOf(depthwise);
  warnOfUnknownOptions(caller, options, { bias: true, stride: true, dilation: true });
  const pairOf = (name: 'stride' | 'dilation'): Pair => {
    const given = options[name] ?? 1;
    const pair = Array.isArray(given) ? given : [given, given];
    if (pair.length === 2 && pair.every((step) => Number.isInteger(step) && step >= 1))
      return [pair[0], pair[1]];
    throw new Error(
      `${caller}: the ${name} must be a whole number above 0, or two, not ${JSON.stringify(given)}`,
    );
  };
  return { stride: pairOf('stride'), dilation: pairOf('dilation'), depthwise };
}

/** Whether this is a square filter of `size` with neighbouring taps, and the same `stride` both ways. */
export function isPlain({ shape }: Tensor, window: Window, size: number, stride: number = 1): boolean {
  const fits = (axis: number): boolean =>
    shape[2 + axis] === size && window.stride[axis] === stride && (size === 1 || window.dilation[axis] === 1);
  return fits(0) && fits(1);
}

function callerOf(depthwise: boolean): string {
  return depthwise ? 'depthwiseConv2d' : 'conv2d';
}

function outputShape(x: Tensor, { shape }: Tensor, { stride, depthwise }: Window): Shape {
  const caller = callerOf(depthwise);
  const { images, channels, height, width } = imageShape(x, caller);
  const [outer, inner, rows, columns] = shape;
  const channelsFit = depthwise ? outer === channels && inner === 1 : inner === channels;
  if (shape.length !== 4 || !channelsFit || rows % 2 === 0 || columns % 2 === 0) {
    const expected = depthwise ? `[${channels}, 1, k, k]` : `[out, ${channels}, k, k]`;
    throw new Error(`${caller}: the weight must be ${expected} with an odd k, not ${formatShape(shape)}`);
  }
  return [images, outer, ceilDivide(height, stride[0]), ceilDivide(width, stride[1])];
}

interface Tiling extends Required<Pick<Dispatch, 'constants' | 'params' | 'flops'>> {
  readonly threads: number;
  /** How many threads it takes to cover the tiled channels. */
  readonly tiles: number;
}

/** The TypeScript side of window.wgsl. A thread sums a tile of `channels`. */
function tiling(
  large: Shape,
  small: Shape,
  weight: Shape,
  window: Window,
  channels: number,
  target: Target,
): Tiling {
  const { stride, dilation, depthwise } = window;
  const lanes = depthwise ? 1 : target.lanes;
  const threads = target.lanes > 1 ? target.lanes : 64;
  const outs = depthwise ? 1 : channels > 8 ? 16 : 8;
  return {
    threads,
    tiles: ceilDivide(channels, outs),
    constants: {
      ...laneConstants({ ...target, lanes }),
      GROUP_THREADS: threads,
      OUTS: outs,
      LOADS: outs / lanes,
      DEPTHWISE: depthwise,
    },
    params: {
      largeSize: [large[3], large[2]],
      smallSize: [small[3], small[2]],
      taps: [weight[3], weight[2]],
      stride: stride.toReversed(),
      dilation: dilation.toReversed(),
      images: large[0],
      largeChannels: large[1],
      smallChannels: small[1],
    },
    flops: 2 * sizeOf(small) * sizeOf(weight.slice(1)),
  };
}

function commonDivisor(a: number, b: number): number {
  return b === 0 ? a : commonDivisor(b, a % b);
}

type Convolved = { x: Tensor; weight: Tensor };

function convolve(
  node: Tensor & { inputs: Convolved; attributes: Window },
  target: Target,
  backward: boolean,
): Dispatch {
  const { inputs, attributes: window } = node;
  const [large, small] = backward ? [node.shape, inputs.x.shape] : [inputs.x.shape, node.shape];
  const { threads, tiles, constants, params, flops } = tiling(
    large,
    small,
    inputs.weight.shape,
    window,
    node.shape[1],
    target,
  );
  const runs = small[0] * small[2] * ceilDivide(small[3], 4);
  return {
    flops,
    params: {
      ...params,
      divisor: [1, 0].map((axis) => commonDivisor(window.stride[axis], window.dilation[axis])),
    },
    shader: shader('conv/general'),
    grid: [ceilDivide(runs, threads), tiles, backward ? sizeOf(window.stride) : 1],
    constants: { ...constants, ...(!backward && alignment(small[3])), BACKWARD: backward },
  };
}

export const GeneralConv: Operation<Convolved, Window> = defineWithEpilogue({
  name: 'generalConv',
  shape: ({ x, weight }, window) => outputShape(x, weight, window),
  gradients: {
    x: (gradient, { inputs: { x, weight }, attributes }) =>
      InputGradient.apply({ x: gradient, weight }, { ...attributes, image: x.shape.slice(1) }),
    weight: (outputGradient, { inputs: { x, weight }, attributes }) =>
      WeightGradient.apply({ x, outputGradient }, { ...attributes, filters: weight.shape }),
  },
  launch: (node, target) => convolve(node, target, false),
});

const InputGradient = defineOperation<Convolved, Window & { image: Shape }>({
  name: 'generalConvGradient',
  shape: ({ x }, { image }) => [x.shape[0], ...image],
  launch: (node, target) => convolve(node, target, true),
});

const WeightGradient = defineOperation<{ x: Tensor; outputGradient: Tensor }, Window & { filters: Shape }>({
  name: 'generalConvWeightGradient',
  shape: (_, { filters }) => filters,
  sumsOverBatch: true,
  launch(node, target) {
    const { inputs, attributes: window } = node;
    const small = inputs.outputGradient.shape;
    const [images, channels, height, width] = small;
    const { threads, tiles, constants, params, flops } = tiling(
      inputs.x.shape,
      small,
      node.shape,
      window,
      channels,
      target,
    );
    const entries = inputs.x.shape[1] * sizeOf(node.shape.slice(2));
    const groups = [ceilDivide(entries, threads), window.depthwise ? 1 : tiles] as const;
    const extent = { pieces: images * height, piecePixels: width, workgroupsPerPart: sizeOf(groups) };
    const cut = cutIntoParts(node, extent, target);
    return twoStageSum(node, cut.partCount, {
      shader: shader('conv/general-weight-gradient'),
      grid: [...groups, cut.partCount],
      constants: { ...constants, ...alignment(width) },
      params: { ...params, ...cut },
      flops,
    });
  },
});
