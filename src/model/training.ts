// The shortest way to train a net of your own. src/train has the recipes, schedules and checkpoints.
import type { RunInputs } from '../engine/program.js';
import { input } from '../engine/sources.js';
import type { Tensor } from '../engine/tensor.js';
import { Adam, ADAM_OPTIONS, type AdamOptions } from '../kernels/adam.js';
import { warnOfUnknownOptions } from '../unknown-options.js';
import type { Engine } from './engine.js';
import type { Layers } from './layers.js';

/** Running statistics are a plain mean over the first 50 steps, and forget at this rate after them. */
const LEAST_MOMENTUM = 0.02;

export interface TrainingOptions extends AdamOptions {
  /** The learning rate of steps that are given none; 1e-3 by default. */
  readonly rate?: number;
}

export interface Training {
  /** Takes one step, and gives the loss before it. The next step may start before this one is awaited. */
  step(inputs: RunInputs, rate?: number): Promise<number>;
  /** Frees the recorded step and the optimiser. The layers keep their weights. */
  destroy(): void;
}

/** Records a step of Adam that lowers `loss` by changing the weights of `layers`. */
export async function compileTraining(
  engine: Engine,
  layers: Layers,
  loss: Tensor,
  options: TrainingOptions = {},
): Promise<Training> {
  warnOfUnknownOptions('compileTraining', options, { rate: true, ...ADAM_OPTIONS });
  const { rate: defaultRate = 1e-3, beta1, beta2, epsilon, l2, decay } = options;
  const adam = new Adam(layers.weights, { beta1, beta2, epsilon, l2, decay });
  const updates = [...adam.minimise(loss), ...layers.statisticsUpdates(loss, input('norm.momentum', [1]))];
  const program = await engine.compile({ outputs: { loss }, updates });
  let steps = 0;
  return {
    async step(inputs, rate = defaultRate) {
      steps++;
      const momentum = Float32Array.of(Math.max(LEAST_MOMENTUM, 1 / steps));
      const outputs = await program.run({
        ...inputs,
        ...adam.inputs(steps, rate),
        'norm.momentum': momentum,
      });
      return outputs.loss[0];
    },
    destroy() {
      program.destroy();
      adam.release(engine);
    },
  };
}
