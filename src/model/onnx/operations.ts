// Our operations as ONNX nodes, by name.
import { Constant } from '../../engine/sources.js';
import type { Tensor } from '../../engine/tensor.js';
import { UserError } from '../../errors.js';
import type { OnnxGraph } from './graph.js';

/** The ONNX name of a tensor, which is translated when it is first asked for. */
type NameOf = (tensor: Tensor | undefined) => string;
type Rule = (node: Tensor, graph: OnnxGraph, nameOf: NameOf) => string;

/** Stands for "to the end" in a slice. */
const END = 2 ** 31 - 1;
const BLOCKS = { kernel_shape: [2, 2], strides: [2, 2] };

const is = (tensor: Tensor | undefined, name: string): boolean => tensor?.operation.name === name;

function sameAs(opType: string, attributes = {}): Rule {
  return (node, graph, nameOf) => graph.node(opType, node.operands.map(nameOf), attributes);
}

function convolution(
  { inputs, attributes }: Tensor,
  graph: OnnxGraph,
  nameOf: NameOf,
  bias: string[] = [],
): string {
  const size = inputs.weight!.shape[2];
  const strided = size === 1 && is(inputs.x, 'subsample');
  const x = strided ? inputs.x!.inputs.x : inputs.x;
  if ((attributes as { transposed: boolean }).transposed) throw unsupported("a convolution's gradient");
  return graph.node('Conv', [nameOf(x), nameOf(inputs.weight), ...bias], {
    kernel_shape: [size, size],
    pads: Array(4).fill((size - 1) / 2),
    strides: strided ? [2, 2] : [1, 1],
  });
}

/** `convTranspose2d` is traced as a depthToSpace of a convolution with the reshaped weight. */
function transposedConvolution(node: Tensor, graph: OnnxGraph, nameOf: NameOf, bias: string[] = []): string {
  const { x, weight } = node.inputs.x!.inputs;
  return graph.node('ConvTranspose', [nameOf(x), nameOf(weight!.inputs.x), ...bias], BLOCKS);
}

const RULES: Readonly<Record<string, Rule>> = {
  relu: sameAs('Relu'),
  add: sameAs('Add'),
  multiply: sameAs('Mul'),
  sigmoid: sameAs('Sigmoid'),
  softmax: sameAs('Softmax', { axis: 1 }),
  concat: sameAs('Concat', { axis: 1 }),
  maxPool: sameAs('MaxPool', BLOCKS),
  stopGradient: sameAs('Identity'),
  conv: convolution,
  depthToSpace: transposedConvolution,
  addBias({ inputs: { x, bias } }, graph, nameOf) {
    if (is(x, 'conv')) return convolution(x!, graph, nameOf, [nameOf(bias)]);
    if (is(x, 'depthToSpace')) return transposedConvolution(x!, graph, nameOf, [nameOf(bias)]);
    return graph.node('Add', [nameOf(x), graph.node('Unsqueeze', [nameOf(bias), graph.integers(1, 2)])]);
  },
  depthwise: ({ inputs: { x, weight }, shape }, graph, nameOf) =>
    graph.node('Conv', [nameOf(x), nameOf(weight)], {
      kernel_shape: [3, 3],
      pads: [1, 1, 1, 1],
      group: shape[1],
    }),
  upsample: ({ inputs: { x } }, graph, nameOf) =>
    graph.node('Resize', [nameOf(x), '', graph.floats([1, 1, 2, 2])], {
      mode: 'nearest',
      nearest_mode: 'floor',
      coordinate_transformation_mode: 'asymmetric',
    }),
  subsample({ inputs: { x } }, graph, nameOf) {
    const [starts, ends, axes, steps] = [
      [0, 0],
      [END, END],
      [2, 3],
      [2, 2],
    ].map((pair) => graph.integers(...pair));
    return graph.node('Slice', [nameOf(x), starts, ends, axes, steps]);
  },
  scale: ({ inputs: { x }, attributes }, graph, nameOf) =>
    graph.node('Mul', [nameOf(x), graph.scalar((attributes as { factor: number }).factor)]),
  reshape: ({ inputs: { x }, shape }, graph, nameOf) =>
    graph.node('Reshape', [nameOf(x), graph.integers(...shape)]),
};

function unsupported(what: string): UserError {
  return new UserError(`ONNX export does not know ${what}. It knows ${Object.keys(RULES).join(', ')}.`);
}

/** Adds what computes `output` to `graph`. `sources` names the input and the weights, on demand. */
export function translate(
  output: Tensor,
  graph: OnnxGraph,
  sources: ReadonlyMap<Tensor, () => string>,
): string {
  const names = new Map<Tensor, string>();
  const emit = (tensor: Tensor): string => {
    const { name } = tensor.operation;
    if (sources.has(tensor)) return sources.get(tensor)!();
    if (Object.hasOwn(RULES, name)) return RULES[name](tensor, graph, nameOf);
    if (Constant.made(tensor)) return graph.floats(tensor.attributes.values, tensor.shape);
    throw unsupported(`the operation ${name}`);
  };
  const nameOf: NameOf = (tensor) => {
    if (!names.has(tensor!)) names.set(tensor!, emit(tensor!));
    return names.get(tensor!)!;
  };
  return nameOf(output);
}
