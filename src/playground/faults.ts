// A wrong gradient rule, or a missing `sumsOverBatch`, is as wrong fused as unfused. So comparing the two
// cannot show it, and a user's operations get checks of their own. `rsnet/testing` has stricter ones.
import { sum } from 'd3-array';
import { ancestry } from '../engine/graph.js';
import { isCopy, type Target } from '../engine/launch.js';
import type { Outputs, RunInputs } from '../engine/program.js';
import type { CompileOptions } from '../engine/runtime.js';
import { input } from '../engine/sources.js';
import type { Tensor } from '../engine/tensor.js';
import { view } from '../engine/view.js';
import { messageOf } from '../errors.js';
import { gradients } from '../kernels/gradients.js';
import type { Engine } from '../model/engine.js';
import { limitThatSplits } from '../testing/ways.js';
import { AGREEMENT, relativeDifference } from '../tune/difference.js';
import { RandomValues } from '../tune/random-inputs.js';

/** Of each element's own size, so that no step crosses 0, where kinks and the ends of domains lie. */
const STEP = 2 ** -8;
const SLOPE_TOLERANCE = 0.005;
const F32_ROUNDING = 2 ** -23;

/** The tensors under `roots` that a shader which is not ours computes, one for each operation and shapes. */
export function foreignTensors(roots: readonly Tensor[], target: Target): Tensor[] {
  const foreign = ancestry(roots).filter((tensor) => {
    const { definition } = tensor.operation;
    const launches = [
      definition.launch(tensor, target, definition.variants?.(tensor, target)[0] ?? ''),
    ].flat();
    return launches.some((launch) => !isCopy(launch) && !launch.shader.ours);
  });
  return [...new Map(foreign.map((tensor) => [String(tensor), tensor])).values()];
}

async function evaluate(
  engine: Engine,
  y: Tensor,
  inputs: RunInputs,
  options: CompileOptions = {},
): Promise<Float32Array> {
  const program = await engine.compile({ outputs: { y } }, { rules: [], ...options });
  return (await program.run(inputs).finally(() => program.destroy())).y;
}

/** Compares the gradient of one input with finite differences of the kernel, at the values that it meets. */
async function gradientFault(
  engine: Engine,
  node: Tensor,
  name: string,
  inputs: RunInputs,
): Promise<string | undefined> {
  const fed = (label: string, { shape, batch }: Tensor): Tensor =>
    view(input(label, shape, { batched: false }), shape, batch);
  const x = await evaluate(engine, node.inputs[name]!, inputs);
  const nudged = fed('nudged', node.inputs[name]!);
  const y = node.operation.apply({ ...node.inputs, [name]: nudged }, node.attributes);
  const random = new RandomValues();
  const weights = random.floats(y.size);
  const program = await engine.compile(
    { outputs: { y, slopes: gradients(y, [nudged], fed('weights', y))[0]! } },
    { rules: [] },
  );
  const at = (values: Float32Array): Promise<Outputs<'y' | 'slopes'>> =>
    program.run({ ...inputs, nudged: values, weights });
  const norm = (values: Float32Array): number => Math.sqrt(sum(values, (value) => value ** 2));
  try {
    const { y: middle, slopes } = await at(x);
    // Along the gradient itself a small error of all elements adds up; in the other directions any error shows.
    for (const direction of [slopes.map(Math.sign), ...[1, 2, 3].map(() => random.floats(x.length))]) {
      const ends = [STEP, -STEP].map((step) =>
        x.map((value, i) => value + step * Math.abs(value) * direction[i]),
      );
      const [{ y: ahead }, { y: behind }] = await Promise.all(ends.map(at));
      const shares = slopes.map((slope, i) => slope * (ends[0][i] - ends[1][i]));
      const claimed = sum(shares);
      const found = sum(weights, (weight, i) => weight * (ahead[i] - behind[i]));
      // Curvature, kinks and rounding all show in the second differences.
      const bend = norm(weights.map((weight, i) => weight * (ahead[i] + behind[i] - 2 * middle[i])));
      const allowed =
        SLOPE_TOLERANCE * Math.max(norm(shares), Math.abs(claimed)) +
        4 * (bend + F32_ROUNDING * norm(middle));
      if (Math.abs(found - claimed) <= allowed) continue;
      return (
        `The gradient of ${name} in ${node} is wrong: for a small step it predicts a change of ` +
        `${claimed.toPrecision(4)}, and the kernel's output changes by ${found.toPrecision(4)}.`
      );
    }
    return undefined;
  } finally {
    program.destroy();
  }
}

/** The wrong gradient rules of the foreign operations that compute `outputs`. */
export async function gradientFaults(
  engine: Engine,
  outputs: readonly Tensor[],
  inputs: RunInputs,
): Promise<string[]> {
  const faults = [];
  for (const node of foreignTensors(outputs, engine.target)) {
    for (const [name, rule] of Object.entries(node.operation.definition.gradients ?? {})) {
      if (rule && node.inputs[name]) faults.push(await gradientFault(engine, node, name, inputs));
    }
  }
  return faults.filter((fault) => fault !== undefined);
}

/** The first of `nodes` that computes something else on a split batch, if any. */
export async function splitFaults(
  engine: Engine,
  nodes: readonly Tensor[],
  inputs: RunInputs,
): Promise<string[]> {
  const remedy = 'An operation must treat each image by itself, or set sumsOverBatch.';
  for (const node of nodes) {
    const maxBindingBytes = limitThatSplits([node]);
    if (!maxBindingBytes) continue;
    const whole = await evaluate(engine, node, inputs);
    try {
      const split = await evaluate(engine, node, inputs, { maxBindingBytes });
      if (whole.every(Number.isFinite) && relativeDifference(split, whole) > AGREEMENT) {
        return [`${node} computes other values when its batch is split. ${remedy}`];
      }
    } catch (error) {
      // A script may also give its weights as inputs, which cannot be split and is no fault of an operation.
      if (messageOf(error).includes('sumsOverBatch')) return [messageOf(error)];
      if (!messageOf(error).includes('cannot be split')) throw error;
    }
  }
  return [];
}
