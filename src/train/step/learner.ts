import type { Outputs, Program, RunInputs } from '../../engine/program.js';
import type { CompileOptions, Step } from '../../engine/runtime.js';
import { input } from '../../engine/sources.js';
import { formatShape, type Tensor } from '../../engine/tensor.js';
import type { Variables } from '../../engine/variables.js';
import { UserError } from '../../errors.js';
import { Adam } from '../../kernels/adam.js';
import type { Engine } from '../../model/engine.js';
import { perturb } from '../../kernels/perturb/perturb.js';
import { randomKey } from '../../kernels/perturb/random.js';
import { unpackImages } from '../../kernels/pixels.js';
import { Layers } from '../../model/layers.js';
import { segment, type Net } from '../../model/net.js';
import { createNet, type NetName } from '../../model/nets.js';
import { cropCounts, currentBest } from '../best-recipe.js';
import { firstUnlabelledStep, type Settings } from '../settings.js';
import type { AnyBatch, Batch } from './batch.js';
import { bestLosses, firstBestLosses } from './best-losses.js';
import { totalLoss, type Objective, type Student, type SupervisedLoss } from './objective.js';
import { paperLosses, type Prior } from './paper-losses.js';

/** The paper's penalty on convolution weights. */
const L2 = 1e-5;

export interface LearnerOptions {
  readonly settings: Settings;
  readonly classCount: number;
  /** Needed where the prior loss has a weight. */
  readonly prior?: Prior;
  /** In place of the one that the settings name. */
  readonly net?: Net;
  readonly loss?: SupervisedLoss;
}

/** A step's losses by name, and under `loss` their weighted sum. */
export type StepOutputs = Outputs<string>;

function checked(loss: SupervisedLoss): SupervisedLoss {
  return (logits, labels) => {
    const value = loss(logits, labels);
    if (value?.size === 1) return value;
    const found = value?.shape ? `a tensor of ${formatShape(value.shape)}` : String(value);
    throw new UserError(`The loss must give a tensor with one value, not ${found}. Take its mean.`);
  };
}

/** A net with its optimiser on the device, and the recorded steps that train it. Steps count from 0. */
export class Learner implements Student {
  readonly net: Net;
  readonly layers: Layers;
  readonly classCount: number;
  readonly settings: Settings;
  readonly loss?: SupervisedLoss;
  private readonly adam: Adam;
  private current?: { unlabelled: boolean; program: Program };

  constructor(
    private readonly engine: Engine,
    private readonly options: LearnerOptions,
    private readonly compileOptions: CompileOptions = {},
  ) {
    const { model, width, best, seed } = (this.settings = options.settings);
    this.net = options.net ?? createNet(model as NetName, width);
    this.classCount = options.classCount;
    this.loss = options.loss && checked(options.loss);
    this.layers = new Layers({
      seed,
      batchNorm: currentBest(this.settings)?.batchNorm ?? best !== undefined,
    });
    // Tracing declares the variables, which the optimiser must know.
    this.objective(Number.isFinite(firstUnlabelledStep(this.settings)));
    this.adam = new Adam(this.weights, best ? { decay: best.decay } : { l2: L2 });
  }

  get weights(): Variables {
    return this.layers.weights;
  }

  /** All that changes from step to step, by the name that it has in a checkpoint. */
  get state(): Record<string, Variables> {
    const { firstMoments, secondMoments } = this.adam;
    return { weights: this.weights, statistics: this.layers.statistics, firstMoments, secondMoments };
  }

  /** Whether the step is recorded with the losses on unlabelled images. `best` has one step for the whole run. */
  usesUnlabelled(step: number): boolean {
    return !currentBest(this.settings) && step >= firstUnlabelledStep(this.settings);
  }

  /** `minimise` gives the updates of another optimiser, which may leave some weights to Adam. */
  record(step: number, minimise = (loss: Tensor, adam: Adam): Tensor[] => adam.minimise(loss)): Step<string> {
    const objective = this.objective(this.usesUnlabelled(step));
    const loss = totalLoss(objective, this.settings.rampUp > 0 ? input('ramp', [1]) : undefined);
    const terms = Object.entries({ ...objective.unlabelled, ...objective.others });
    return {
      outputs: {
        loss,
        supervised: objective.supervised,
        ...Object.fromEntries(terms.map(([name, term]) => [name, term.loss])),
      },
      updates: [
        ...this.layers.statisticsUpdates(objective.logits, input('momentum', [1])),
        ...minimise(loss, this.adam),
      ],
    };
  }

  /** Whether `programFor` has yet to compile this step. That frees the last program, whose runs must have ended. */
  needsCompiling(step: number): boolean {
    return this.current?.unlabelled !== this.usesUnlabelled(step);
  }

  async programFor(step: number): Promise<Program> {
    if (this.needsCompiling(step)) {
      this.dropProgram();
      const program = await this.engine.compile(this.record(step), this.compileOptions);
      this.current = { unlabelled: this.usesUnlabelled(step), program };
    }
    return this.current!.program;
  }

  inputs(step: number, batch: AnyBatch, rate: number): RunInputs {
    const { seed, rampUp, best } = this.settings;
    const sinceFirst = step + 1 - firstUnlabelledStep(this.settings);
    const labelled = this.settings.batch * this.settings.crop ** 2;
    return {
      ...batch,
      ...(this.loss && {
        ownImages: batch.images.subarray(0, (4 * labelled) / batch.images.BYTES_PER_ELEMENT),
        ownLabels: batch.labels.subarray(0, labelled),
      }),
      ...this.adam.inputs(step + 1, rate),
      random: Uint32Array.of(seed, step),
      ramp: Float32Array.of(Math.min(1, Math.max(0, sinceFirst) / rampUp)),
      momentum: Float32Array.of(Math.max(best?.momentum ?? 0, 1 / (step + 1))),
    };
  }

  /** Frees the program and the variables. */
  destroy(): void {
    this.dropProgram();
    this.adam.release(this.engine);
    this.layers.release(this.engine);
  }

  private dropProgram(): void {
    this.current?.program.destroy();
    this.current = undefined;
  }

  private objective(withUnlabelled: boolean): Objective {
    const { settings } = this;
    const best = currentBest(settings);
    const shape = [best ? cropCounts(settings).all : settings.batch, 1, settings.crop, settings.crop];
    const pixels = (name: keyof Batch): Tensor => unpackImages(input(name, shape, { dataType: 'u32' }));
    const bytes = (name: keyof Batch): Tensor => input(name, shape, { dataType: 'u8' });
    const labelled = { images: pixels('images'), labels: bytes('labels') };

    if (best) {
      const maps = { ...labelled, guesses: bytes('guesses'), depths: bytes('depths') };
      if (!this.loss || shape[0] === settings.batch) return bestLosses(this, maps, settings, best);
      // A loss of the user's own may look at every pixel, so it is shown the labelled crops alone.
      const own = shape.with(0, settings.batch);
      const images = unpackImages(input('ownImages', own, { dataType: 'u32' }));
      const logits = segment(this.net, this.layers, images, this.classCount);
      const supervised = this.loss(logits, input('ownLabels', own, { dataType: 'u8' }));
      return { ...bestLosses({ ...this, loss: undefined }, maps, settings, best), logits, supervised };
    }
    if (settings.best) {
      const views = { weak: pixels('unlabelled'), strong: pixels('strong'), boxes: bytes('boxes') };
      const numbers = { ...settings.best, weight: settings.unlabelledWeight };
      return firstBestLosses(this, labelled, withUnlabelled ? views : undefined, numbers);
    }
    const key = randomKey('random');
    const perturbations = Array.from({ length: settings.auxiliaryDecoders }, (_, index) => {
      const kind = settings.perturbation[index % settings.perturbation.length];
      return (z: Tensor): Tensor => perturb(z, kind, key, index);
    });
    const unlabelled = {
      ...settings,
      images: pixels('unlabelled'),
      perturbations,
      prior: this.options.prior,
    };
    return paperLosses(this, labelled, withUnlabelled ? unlabelled : undefined);
  }
}
