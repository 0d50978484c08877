import { ancestry, rebuild, type Add } from './graph.js';
import { defineOperation } from './operation.js';
import { formatShape, sameShape, type Tensor } from './tensor.js';
import { view } from './view.js';

const StopGradient = defineOperation<{ x: Tensor }>({
  name: 'stopGradient',
  shape: ({ x }) => x.shape,
  gradients: { x: null },
  launch: () => [],
});

/** `x` as a constant: no gradient flows back through the result. It costs nothing at run time. */
export function stopGradient(x: Tensor): Tensor {
  return StopGradient.apply({ x });
}

export function withoutGradientStops(roots: readonly Tensor[]): Tensor[] {
  return rebuild(roots, (tensor) => (StopGradient.made(tensor) ? tensor.inputs.x : tensor));
}

/** The inputs through which a gradient would flow. */
function differentiableInputs(tensor: Tensor): [string, Tensor][] {
  const rules = tensor.operation.definition.gradients;
  return Object.entries(tensor.inputs).filter(
    (entry): entry is [string, Tensor] => entry[1] !== undefined && rules?.[entry[0]] !== null,
  );
}

/**
 * Reverse-mode differentiation. Gradients are made of ordinary operations, so fusion and memory
 * planning see one graph. A source that `output` does not depend on gets `undefined`.
 */
export function backpropagate(
  output: Tensor,
  outputGradient: Tensor,
  sources: readonly Tensor[],
  add: Add,
): (Tensor | undefined)[] {
  const tape = ancestry([output]);
  const varying = new Set(sources);
  for (const tensor of tape) {
    if (differentiableInputs(tensor).some(([, input]) => varying.has(input))) varying.add(tensor);
  }

  const gradients = new Map([[output, view(outputGradient, output.shape, output.batch)]]);
  for (const tensor of tape.reverse()) {
    const gradient = gradients.get(tensor);
    if (!gradient) continue;
    for (const [name, input] of differentiableInputs(tensor)) {
      if (!varying.has(input)) continue;
      const rule = tensor.operation.definition.gradients?.[name];
      if (!rule) throw new Error(`${tensor.operation.name} has no gradient for its input ${name}`);
      const share = rule(gradient, tensor);
      if (!sameShape(share.shape, input.shape)) {
        const shapes = `${formatShape(share.shape)}, not ${formatShape(input.shape)}`;
        throw new Error(`${tensor.operation.name}: the gradient of ${name} is ${shapes}`);
      }
      const earlier = gradients.get(input);
      // A gradient is split into the same parts as its tensor.
      const alike = view(share, input.shape, input.batch);
      gradients.set(input, earlier ? add(earlier, alike) : alike);
    }
  }
  return sources.map((source) => gradients.get(source));
}
