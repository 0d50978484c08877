// An operation of your own, with its gradient, and checked: softplus(x) = log(1 + e^x).
// Run it with `npx tsx examples/own-operation.ts`.
import { constant, defineOperation, defineShader, elementwise, gradients, input } from 'rsnet';
import { multiply, openEngine, sigmoid, type Tensor } from 'rsnet';
import { checkOperation, map, type Dense } from 'rsnet/testing';

const shader = defineShader(
  'softplus',
  `#include "elementwise.wgsl"

var<storage> x: array<vec4f>;

// This form cannot overflow.
fn compute(i: u32) -> vec4f {
  return max(x[i], vec4f()) + log(1 + exp(-abs(x[i])));
}`,
);

const Softplus = defineOperation<{ x: Tensor }>({
  name: 'softplus',
  shape: ({ x }) => x.shape,
  gradients: { x: (gradient, { inputs }) => multiply(gradient, sigmoid(inputs.x)) },
  launch: (node) => elementwise(shader, node),
});

const engine = await openEngine();
// On random shapes, this compares the output with the reference and the gradient with its finite differences.
await checkOperation(engine, {
  operation: (x: Tensor) => Softplus.apply({ x }),
  reference: (x: Dense) => map(x, (value) => Math.log1p(Math.exp(value))),
});
console.log('softplus agrees with its reference');

const x = input('x', [3]);
const y = Softplus.apply({ x });
const [slope] = gradients(y, [x], constant([3], [1, 1, 1]));

const program = await engine.compile({ outputs: { y, slope: slope! } });
const results = await program.run({ x: Float32Array.of(-2, 0, 100) });
for (const [name, values] of Object.entries(results)) {
  console.log(name, ...Array.from(values, (value) => value.toFixed(4)));
}
engine.destroy();
