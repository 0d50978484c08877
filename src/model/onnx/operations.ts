// Our operations as ONNX nodes, by name.
import { Constant } from '../../engine/sources.js';
import type { Shape, Tensor } from '../../engine/tensor.js';
import { UserError } from '../../errors.js';
import type { Window } from '../../kernels/conv/general.js';
import type { Reduction } from '../../kernels/formula/operations.js';
import type { Attributes, OnnxGraph } from './graph.js';

interface Translation {
  readonly graph: OnnxGraph;
  /** The ONNX name of a tensor, which is translated when it is first asked for. */
  nameOf(tensor: Tensor | undefined): string;
  /** The ONNX name of a shape, which follows the size of the graph's input. */
  shapeOf(shape: Shape): string;
}

type Rule = (node: Tensor, translation: Translation) => string;
type BiasedRule = (node: Tensor, translation: Translation, bias?: string[]) => string;

/** Stands for "to the end" in a slice. */
const END = 2 ** 31 - 1;
const BLOCKS = { kernel_shape: [2, 2], strides: [2, 2] };
const PLAIN: Window = { stride: [1, 1], dilation: [1, 1], depthwise: false };

function sameAs(opType: string, attributes: Attributes = {}): Rule {
  return (node, { graph, nameOf }) => graph.node(opType, node.operands.map(nameOf), attributes);
}

/** Either side may be a number. */
function binary(opType: string): Rule {
  return ({ inputs, attributes }, { graph, nameOf }) => {
    const side = (name: string): string =>
      inputs[name] ? nameOf(inputs[name]) : graph.scalar((attributes as Record<string, number>)[name]);
    return graph.node(opType, [side('a'), side('b')]);
  };
}

function reduction(opType: string): Rule {
  return ({ inputs: { x }, attributes }, { graph, nameOf }) => {
    const { axes, keepDims } = attributes as Reduction;
    const keepdims = Number(keepDims);
    // In opset 13 only the sum takes its axes as an input.
    const reduced =
      opType === 'ReduceSum'
        ? graph.node(opType, [nameOf(x), graph.integers(...axes)], { keepdims })
        : graph.node(opType, [nameOf(x)], { axes, keepdims });
    // Our scalars have one axis.
    const isScalar = !keepDims && axes.length === x!.shape.length;
    return isScalar ? graph.node('Reshape', [reduced, graph.integers(1)]) : reduced;
  };
}

function resize(attributes: Attributes): Rule {
  return ({ inputs: { x } }, { graph, nameOf }) =>
    graph.node('Resize', [nameOf(x), '', graph.floats([1, 1, 2, 2])], attributes);
}

function convolution(windowOf: (node: Tensor) => Window): BiasedRule {
  return (node, { graph, nameOf }, bias = []) => {
    const { x, weight } = node.inputs;
    const { stride, dilation, depthwise } = windowOf(node);
    const taps = weight!.shape.slice(2);
    const pads = taps.map((count, axis) => (dilation[axis] * (count - 1)) / 2);
    // A 1x1 convolution of stride 2 is traced as one of the subsampled image.
    const subsampled = x!.operation.name === 'subsample' && taps.every((count) => count === 1);
    return graph.node('Conv', [nameOf(subsampled ? x!.inputs.x : x), nameOf(weight), ...bias], {
      kernel_shape: taps,
      pads: [...pads, ...pads],
      strides: stride.map((step) => (subsampled ? 2 * step : step)),
      dilations: dilation,
      group: depthwise ? node.shape[1] : 1,
    });
  };
}

/** The operations whose ONNX node can take the bias that follows them. */
const CONVOLUTIONS: Readonly<Record<string, BiasedRule>> = {
  conv: convolution(({ attributes }) => {
    if ((attributes as { transposed: boolean }).transposed) throw unsupported("a convolution's gradient");
    return PLAIN;
  }),
  depthwise: convolution(() => ({ ...PLAIN, depthwise: true })),
  generalConv: convolution(({ attributes }) => attributes as Window),
  // A dilated 3x3 convolution is traced as a plain one, between a mosaic's making and its undoing.
  fromMosaic({ inputs: { x: plain }, attributes }, translation, bias) {
    const { dilation } = attributes as Window;
    const window = { ...PLAIN, dilation, depthwise: plain!.operation.name === 'depthwise' };
    const inputs = { ...plain!.inputs, x: plain!.inputs.x!.inputs.x };
    return convolution(() => window)(plain!.operation.apply(inputs, plain!.attributes), translation, bias);
  },
  // `convTranspose2d` is traced as a depthToSpace of a convolution with the reshaped weight.
  depthToSpace(node, { graph, nameOf }, bias = []) {
    const { x, weight } = node.inputs.x!.inputs;
    return graph.node('ConvTranspose', [nameOf(x), nameOf(weight!.inputs.x), ...bias], BLOCKS);
  },
};

const RULES: Readonly<Record<string, Rule>> = {
  ...CONVOLUTIONS,
  addBias({ inputs: { x, bias } }, translation) {
    const { graph, nameOf } = translation;
    const { name } = x!.operation;
    if (Object.hasOwn(CONVOLUTIONS, name)) return CONVOLUTIONS[name](x!, translation, [nameOf(bias)]);
    return graph.node('Add', [nameOf(x), graph.node('Unsqueeze', [nameOf(bias), graph.integers(1, 2)])]);
  },

  add: binary('Add'),
  broadcastAdd: binary('Add'),
  subtract: binary('Sub'),
  multiply: binary('Mul'),
  broadcastMultiply: binary('Mul'),
  divide: binary('Div'),
  scale: ({ inputs: { x }, attributes }, { graph, nameOf }) =>
    graph.node('Mul', [nameOf(x), graph.scalar((attributes as { factor: number }).factor)]),

  relu: sameAs('Relu'),
  exp: sameAs('Exp'),
  log: sameAs('Log'),
  sqrt: sameAs('Sqrt'),
  tanh: sameAs('Tanh'),
  sigmoid: sameAs('Sigmoid'),
  softmax: sameAs('Softmax', { axis: 1 }),
  silu: ({ inputs: { x } }, { graph, nameOf }) =>
    graph.node('Mul', [nameOf(x), graph.node('Sigmoid', [nameOf(x)])]),
  gelu({ inputs: { x } }, { graph, nameOf }) {
    const erf = graph.node('Erf', [graph.node('Div', [nameOf(x), graph.scalar(Math.SQRT2)])]);
    const twice = graph.node('Mul', [nameOf(x), graph.node('Add', [erf, graph.scalar(1)])]);
    return graph.node('Mul', [twice, graph.scalar(0.5)]);
  },

  sum: reduction('ReduceSum'),
  mean: reduction('ReduceMean'),
  max: reduction('ReduceMax'),
  // Its inputs are traced as [..., m, k, 1] and [..., 1, k, n].
  matmul({ inputs: { a, b } }, { graph, nameOf }) {
    const without = (x: Tensor | undefined, axis: number): string =>
      graph.node('Squeeze', [nameOf(x), graph.integers(axis)]);
    return graph.node('MatMul', [without(a, -1), without(b, -3)]);
  },

  maxPool: sameAs('MaxPool', BLOCKS),
  avgPool: sameAs('AveragePool', BLOCKS),
  upsample: resize({ mode: 'nearest', nearest_mode: 'floor', coordinate_transformation_mode: 'asymmetric' }),
  bilinear: resize({ mode: 'linear', coordinate_transformation_mode: 'half_pixel' }),
  subsample({ inputs: { x } }, { graph, nameOf }) {
    const both = (value: number): string => graph.integers(value, value);
    return graph.node('Slice', [nameOf(x), both(0), both(END), graph.integers(2, 3), both(2)]);
  },

  concat: sameAs('Concat', { axis: 1 }),
  stopGradient: sameAs('Identity'),
  reshape: ({ inputs: { x }, shape }, { graph, nameOf, shapeOf }) =>
    graph.node('Reshape', [nameOf(x), shapeOf(shape)]),
  expand: ({ inputs: { x }, shape }, { graph, nameOf, shapeOf }) =>
    graph.node('Expand', [nameOf(x), shapeOf(shape)]),
};

function unsupported(what: string): UserError {
  return new UserError(
    `ONNX export does not know ${what}. Build the net from the operations that rsnet exports.`,
  );
}

/** Adds what computes `output` to `graph`. `sources` names the input and the weights, on demand. */
export function translate(
  output: Tensor,
  graph: OnnxGraph,
  sources: ReadonlyMap<Tensor, () => string>,
  shapeOf: Translation['shapeOf'],
): string {
  const names = new Map<Tensor, string>();
  const emit = (tensor: Tensor): string => {
    const { name } = tensor.operation;
    if (sources.has(tensor)) return sources.get(tensor)!();
    if (Object.hasOwn(RULES, name)) return RULES[name](tensor, { graph, nameOf, shapeOf });
    if (Constant.made(tensor)) return graph.floats(tensor.attributes.values, tensor.shape);
    throw unsupported(`the operation ${name}`);
  };
  const nameOf: Translation['nameOf'] = (tensor) => {
    if (!names.has(tensor!)) names.set(tensor!, emit(tensor!));
    return names.get(tensor!)!;
  };
  return nameOf(output);
}
