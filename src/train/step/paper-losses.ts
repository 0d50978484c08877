import { stopGradient } from '../../engine/autodiff.js';
import type { Tensor } from '../../engine/tensor.js';
import { probabilities, sigmoid } from '../../kernels/activations.js';
import { add, scale } from '../../kernels/arithmetic.js';
import { weightedMse } from '../../kernels/losses/label-loss.js';
import { meanSquaredError } from '../../kernels/losses/mean-squared-error.js';
import { priorLoss } from '../../kernels/losses/prior.js';
import { auxiliaryName, outputChannels, segment } from '../../model/net.js';
import type { Labelled, Objective, Student, WeightedLoss } from './objective.js';

/** The mean and standard deviation of each class's share of a crop. */
export interface Prior {
  readonly mu: readonly number[];
  readonly sigma: readonly number[];
}

export interface Unlabelled {
  readonly images: Tensor;
  /** One for each auxiliary decoder. */
  readonly perturbations: readonly ((z: Tensor) => Tensor)[];
  readonly consensusWeight: number;
  readonly priorWeight: number;
  readonly autoencoderWeight: number;
  readonly prior?: Prior;
}

/** The losses of `base`, and given unlabelled images those of `cons` and `full`. */
export function paperLosses(student: Student, labelled: Labelled, unlabelled?: Unlabelled): Objective {
  const logits = segment(student.net, student.layers, labelled.images, student.classCount);
  const supervised = (student.loss ?? weightedMse)(logits, labelled.labels);
  return { logits, supervised, unlabelled: unlabelled ? auxiliaryLosses(student, unlabelled) : {} };
}

/** Each loss is the mean over the auxiliary decoders. What no loss reads is traced, but never runs. */
function auxiliaryLosses(student: Student, unlabelled: Unlabelled): Record<string, WeightedLoss> {
  const { net, layers, classCount } = student;
  const channels = outputChannels(classCount);
  const { images, perturbations, prior } = unlabelled;
  const encoded = net.encode(layers, images);
  const target = stopGradient(probabilities(net.decode(layers, encoded, channels)));
  const decoded = perturbations.map((perturb, index) => {
    const output = net.decodeAuxiliary!(layers, perturb(encoded.latent), channels, auxiliaryName(index));
    return { classes: probabilities(output.logits), image: () => sigmoid(output.image()) };
  });

  const losses: Record<string, WeightedLoss> = {};
  const include = (name: string, weight: number, of: (output: (typeof decoded)[0]) => Tensor): void => {
    if (weight === 0) return;
    const [first, ...others] = decoded.map(of);
    losses[name] = { loss: scale(add(first, ...others), 1 / decoded.length), weight };
  };
  include('consensus', unlabelled.consensusWeight, ({ classes }) => meanSquaredError(classes, target));
  include('prior', unlabelled.priorWeight, ({ classes }) => {
    if (!prior) throw new Error("The prior loss needs the classes' shares: give `prior`");
    return priorLoss(classes, prior.mu, prior.sigma);
  });
  include('autoencoder', unlabelled.autoencoderWeight, ({ image }) => meanSquaredError(image(), images));
  return losses;
}
