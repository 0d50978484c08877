// One `full` step against PyTorch's, through the losses that training uses. It runs in browsers too.
import type { CompileOptions } from '../../src/engine/runtime.js';
import { constant, input } from '../../src/engine/sources.js';
import type { Tensor } from '../../src/engine/tensor.js';
import { probabilities } from '../../src/kernels/activations.js';
import type { Engine } from '../../src/model/engine.js';
import { gradients } from '../../src/kernels/gradients.js';
import { drop } from '../../src/kernels/perturb/drop.js';
import { applyNoise } from '../../src/kernels/perturb/noise.js';
import { Layers } from '../../src/model/layers.js';
import { decodeModel } from '../../src/model/model-file.js';
import { weightValues } from '../../src/model/model.js';
import { decodeSafetensors } from '../../src/model/safetensors.js';
import { totalLoss } from '../../src/train/step/objective.js';
import { paperLosses } from '../../src/train/step/paper-losses.js';
import { assertClose } from './compare.js';

const TOLERANCE = 1e-4;

/** The bytes of rsnet-w4.safetensors and rsnet-w4-step.safetensors. */
export interface GoldenFiles {
  model: Uint8Array;
  step: Uint8Array;
}

/** Throws unless the output, the four losses and every gradient are within 1e-4 of their largest entry. */
export async function checkGoldenStep(engine: Engine, files: GoldenFiles, options: CompileOptions = {}) {
  const model = decodeModel(files.model, 'The golden model');
  const { tensors, metadata } = decodeSafetensors(files.step, 'The golden step');
  const given = (name: string, dataType?: 'u8') => input(name, tensors.get(name)!.shape, { dataType });
  const gamma = constant([1], [Number(metadata.gamma)]);

  const layers = new Layers();
  const objective = paperLosses(
    { net: model.net, layers, classCount: 2 },
    { images: given('input.labelled'), labels: given('input.mask', 'u8') },
    {
      images: given('input.unlabelled'),
      perturbations: [(z) => drop(applyNoise(z, given('input.noise')), gamma)],
      prior: { mu: [Number(metadata.mu)], sigma: [Number(metadata.sigma)] },
      consensusWeight: 1,
      priorWeight: 1,
      autoencoderWeight: 1,
    },
  );
  const outputs: Record<string, Tensor> = {
    'output.labelled': probabilities(objective.logits),
    'loss.supervised': objective.supervised,
  };
  for (const [name, { loss }] of Object.entries(objective.unlabelled)) outputs[`loss.${name}`] = loss;
  const weights = layers.weights.entries();
  const found = gradients(
    totalLoss(objective),
    weights.map(([, weight]) => weight),
  );
  weights.forEach(([name], index) => (outputs[`grad.${name}`] = found[index]!));

  const program = await engine.compile({ outputs }, options);
  try {
    await engine.write(layers.weights, weightValues(model));
    const values = Object.fromEntries([...tensors].map(([name, { values }]) => [name, values]));
    const results = await program.run({ ...values, 'input.mask': Uint8Array.from(values['input.mask']) });
    const expected = Object.keys(values).filter((name) => !name.startsWith('input.'));
    for (const name of expected) assertClose(results[name] ?? [], values[name], name, TOLERANCE);
    return { compared: expected.length, dispatches: program.dispatches, fusions: program.fusions };
  } finally {
    program.destroy();
    layers.release(engine);
  }
}
