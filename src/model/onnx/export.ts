// A model as ONNX: what `predict` computes between resizing the image and resizing the probabilities.
import { input } from '../../engine/sources.js';
import { UserError } from '../../errors.js';
import { probabilities } from '../../kernels/activations.js';
import { Layers } from '../layers.js';
import type { Model } from '../model.js';
import { outputChannels, segment } from '../net.js';
import { OnnxGraph } from './graph.js';
import { translate } from './operations.js';
import { shapeBuilder, tracingPrimes } from './sizes.js';

const INPUT = 'image';
const OUTPUT = 'probabilities';
/** As in data/prepare.ts, which a test holds this to. */
const NORMAL = { mean: 0.5, deviation: 0.17, leastDeviation: 0.04 };

/** Each image at the standard brightness and contrast, rounded to 8 bits as `normaliseImage` leaves it. */
function normalised(graph: OnnxGraph, images: string, leastDeviation: number = 0): string {
  // Axis by axis, because one sum over millions of floats loses digits.
  const meanOf = (x: string, axes: number[]): string =>
    axes.reduce((x, axis) => graph.node('ReduceMean', [x], { axes: [axis] }), x);
  const apply = (opType: string, x: string, ...numbers: number[]): string =>
    graph.node(opType, [x, ...numbers.map((number) => graph.scalar(number))]);

  const centred = graph.node('Sub', [images, meanOf(images, [3, 2])]);
  const deviation = apply('Sqrt', meanOf(graph.node('Mul', [centred, centred]), [3, 2, 1]));
  const standard = graph.node('Div', [
    centred,
    apply('Max', deviation, Math.max(leastDeviation, NORMAL.leastDeviation)),
  ]);
  const levels = apply('Add', apply('Mul', standard, 255 * NORMAL.deviation), 255 * NORMAL.mean);
  return apply('Div', apply('Clip', apply('Round', levels), 0, 255), 255);
}

/** Repeats the last row and column up to a multiple of `grid`. */
function padded(graph: OnnxGraph, images: string, size: string, grid: number): string {
  const cell = graph.integers(grid);
  const missing = graph.node('Mod', [graph.node('Sub', [cell, graph.node('Mod', [size, cell])]), cell]);
  const pads = graph.node('Concat', [graph.integers(0, 0, 0, 0, 0, 0), missing], { axis: 0 });
  return graph.node('Pad', [images, pads], { mode: 'edge' });
}

/** How to call the exported graph, and what it leaves to the caller. */
export function describeOnnx({ classes, scale }: Model): string {
  const channels = classes.length === 2 ? `of ${classes[1]}` : `of ${classes.join(', ')}`;
  const lines = [
    `Input "${INPUT}": float32 [images, 3, height, width], RGB / 255, of any size.`,
    `Output "${OUTPUT}": float32 [images, ${outputChannels(classes.length)}, height, width], ${channels}.`,
  ];
  const resizing = `The graph does not resize. Resize images by ${scale} first (antialiased bilinear), and the probabilities back (bilinear).`;
  return (scale === 1 ? lines : [...lines, resizing]).join('\n');
}

/** Walks the traced net, so it serves any net that is built of the standard operations. */
export function exportOnnx(model: Model): Uint8Array {
  const lengths = [model.net.grid, ...[...model.weights.values()].flatMap(({ shape }) => shape)];
  const [file, other] = tracingPrimes(lengths).map((primes) => traced(model, primes));
  if (file.length === other.length && file.every((byte, index) => byte === other[index])) return file;
  throw new UserError(
    `The net ${model.net.name} holds a number or a constant that depends on the size of its input, so its ONNX file would be right for one size only. ` +
      'Write it without one, for example with mean in place of a sum over a count.',
  );
}

function traced(model: Model, primes: readonly number[]): Uint8Array {
  const { net, classes, scale, normalise, weights } = model;
  const layers = new Layers();
  const images = input(INPUT, [primes[0], 3, primes[1] * net.grid, primes[2] * net.grid]);
  const output = probabilities(segment(net, layers, images, classes.length));

  const graph = new OnnxGraph();
  const size = graph.node('Slice', [graph.node('Shape', [INPUT]), graph.integers(2), graph.integers(4)]);
  const prepared = padded(
    graph,
    normalise ? normalised(graph, INPUT, model.leastDeviation) : INPUT,
    size,
    net.grid,
  );
  const sources = new Map([[images, () => prepared]]);
  for (const [name, tensor] of layers.weights.entries()) {
    sources.set(tensor, () => graph.floats(weights.get(name)!.values, tensor.shape, name));
  }
  const whole = translate(output, graph, sources, shapeBuilder(graph, prepared, net.grid, primes));
  graph.node('Slice', [whole, graph.integers(0, 0), size, graph.integers(2, 3)], {}, OUTPUT);

  return graph.encode({
    name: net.name,
    input: { name: INPUT, axes: ['images', 3, 'height', 'width'] },
    output: { name: OUTPUT, axes: ['images', outputChannels(classes.length), 'height', 'width'] },
    description: describeOnnx(model),
    metadata: { version: '1', classNames: JSON.stringify(classes), scale: String(scale) },
  });
}
