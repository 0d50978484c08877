/** Adam on one variable, as PyTorch's Adam and AdamW define it. It changes `weights` in place. */
export function adam(
  weights: Float64Array,
  { beta1 = 0.9, beta2 = 0.999, epsilon = 1e-8, l2 = 0, decay = 0 },
): Record<'weights' | 'first' | 'second', Float64Array> & {
  update(gradient: Float64Array, step: number, rate: number): void;
} {
  const [first, second] = [weights.map(() => 0), weights.map(() => 0)];
  const update = (gradient: Float64Array, step: number, rate: number): void =>
    weights.forEach((weight, i) => {
      const slope = gradient[i] + 2 * l2 * weight;
      first[i] = beta1 * first[i] + (1 - beta1) * slope;
      second[i] = beta2 * second[i] + (1 - beta2) * slope ** 2;
      const [mean, square] = [first[i] / (1 - beta1 ** step), second[i] / (1 - beta2 ** step)];
      weights[i] = weight * (1 - rate * decay) - (rate * mean) / (Math.sqrt(square) + epsilon);
    });
  return { weights, first, second, update };
}
