// What the playground runs: a script's outputs and their gradients, on seeded random values.
import { stopGradient } from '../engine/autodiff.js';
import { ancestry } from '../engine/graph.js';
import type { RunInputs } from '../engine/program.js';
import { input, Input } from '../engine/sources.js';
import { sizeOf, Tensor, type Shape } from '../engine/tensor.js';
import { Variable, Variables } from '../engine/variables.js';
import { add } from '../kernels/arithmetic.js';
import { gradients } from '../kernels/gradients.js';
import { Layers } from '../model/layers.js';
import type { Model } from '../model/model.js';
import { segment } from '../model/net.js';
import { RandomValues } from '../tune/random-inputs.js';

export interface ScriptTools {
  /** A variable of random values, scaled so that activations keep their size from layer to layer. */
  weight(name: string, shape: Shape): Tensor;
}

export type Script = (tools: ScriptTools) => Tensor | Readonly<Record<string, Tensor>>;

export interface Subject {
  readonly outputs: Readonly<Record<string, Tensor>>;
  /** By the name of the weight or the input. */
  readonly gradients: Readonly<Record<string, Tensor>>;
  readonly inputs: RunInputs;
}

/** The name of an input or a variable that can take a gradient. */
export function sourceName(tensor: Tensor): string | undefined {
  if (Variable.made(tensor)) {
    const { bank, offset } = tensor.attributes;
    return bank.slots.find((slot) => slot.offset === offset)?.name;
  }
  const source: Tensor = tensor;
  return Input.made(source) && source.dataType === 'f32' ? source.attributes.name : undefined;
}

/** A random gradient reaches each output: ones would hide a kernel that mixes up its elements. */
function gradientsOf(outputs: Subject['outputs']): Subject['gradients'] {
  const sources = ancestry(Object.values(outputs)).filter(sourceName);
  const perOutput = Object.entries(outputs).map(([name, output]) =>
    gradients(output, sources, input(`gradient of ${name}`, output.shape, { batched: !!output.batch })),
  );
  const entries = sources.flatMap((source, index) => {
    const [first, ...others] = perOutput.flatMap((each) => each[index] ?? []);
    return first ? [[sourceName(source), add(first, ...others)]] : [];
  });
  return Object.fromEntries(entries);
}

export function subjectOf(script: Script, { backward }: { backward: boolean }): Subject {
  const random = new RandomValues();
  const variables = new Variables();
  const weight: ScriptTools['weight'] = (name, shape) => {
    const bound = shape.length > 1 ? Math.sqrt(6 / sizeOf(shape.slice(1))) : 0.5;
    return variables.declare(name, shape, () => random.floats(sizeOf(shape), bound));
  };
  const result = script({ weight });
  const outputs = result instanceof Tensor ? { output: result } : result;
  const derived = backward ? gradientsOf(outputs) : {};
  const inputs = random.inputsOf([...Object.values(outputs), ...Object.values(derived)]);
  return { outputs, gradients: derived, inputs };
}

export interface ModelRun {
  readonly batch: number;
  readonly crop: number;
  readonly batchNorm?: boolean;
}

/** A net's encoder and main decoder, with a model's weights if it has any. */
export function modelScript(
  { net, classes, weights }: Pick<Model, 'net'> & Partial<Model>,
  { batch, crop, batchNorm }: ModelRun,
): Script {
  return () => {
    const layers = new Layers({ batchNorm });
    // Declaring a variable first is what decides its first values.
    for (const [name, { shape, values }] of weights ?? []) layers.weights.declare(name, shape, () => values);
    const images = stopGradient(input('images', [batch, 3, crop, crop]));
    return { logits: segment(net, layers, images, classes?.length ?? 2) };
  };
}
