import { defineOperation, type Operation } from '../../engine/operation.js';
import { constant } from '../../engine/sources.js';
import type { Tensor } from '../../engine/tensor.js';
import { threadGrid } from '../grids.js';
import { shader } from '../shader.js';
import { classShares } from './class-shares.js';

type Prior = { shares: Tensor; mu: Tensor; sigma: Tensor };
/** The shares of the whole batch. */
type Count = { count: number };

function paramsOf({ shares }: Prior, { count }: Count): Record<string, number> {
  return { shareCount: shares.size, channels: shares.shape[1], count };
}

const PriorLoss: Operation<Prior, Count> = defineOperation({
  name: 'priorLoss',
  shape: () => [1],
  sumsOverBatch: true,
  gradients: {
    shares: (outputGradient, { inputs, attributes }) =>
      PriorLossGradient.apply({ ...inputs, outputGradient }, attributes),
  },
  launch: ({ inputs, attributes }) => ({
    shader: shader('losses/prior'),
    grid: [1],
    params: paramsOf(inputs, attributes),
  }),
});

const PriorLossGradient: Operation<Prior & { outputGradient: Tensor }, Count> = defineOperation({
  name: 'priorLossGradient',
  shape: ({ shares }) => shares.shape,
  launch: ({ inputs, attributes }) => ({
    shader: shader('losses/prior-gradient'),
    grid: threadGrid(inputs.shares.size),
    params: paramsOf(inputs, attributes),
  }),
});

/**
 * The mean over images and classes of ((share - mu) / (2 sigma))^2, with an entry of `mu` and `sigma` for
 * each class. Two classes deviate alike, so one channel uses the second's entries, which may come alone.
 */
export function priorLoss(probabilities: Tensor, mu: readonly number[], sigma: readonly number[]): Tensor {
  const shares = classShares(probabilities);
  const channels = shares.shape[1];
  const perChannel = (name: string, values: readonly number[]): Tensor => {
    if (values.length !== channels && !(channels === 1 && values.length === 2)) {
      throw new Error(`priorLoss: ${name} has ${values.length} entries for ${Math.max(2, channels)} classes`);
    }
    return constant([channels], values.slice(-channels));
  };
  if (!sigma.every((value) => value > 0))
    throw new Error(`priorLoss: sigma must be above 0, but is ${sigma}`);
  const inputs = { shares, mu: perChannel('mu', mu), sigma: perChannel('sigma', sigma) };
  return PriorLoss.apply(inputs, { count: shares.size });
}
