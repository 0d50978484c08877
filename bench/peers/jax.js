import { readFileSync } from 'node:fs';
import { exposeAdapter, floatsOf, report, task } from './harness.js';
import { featuresOf } from './rsnet.js';

await exposeAdapter();
const jax = await import('@jax-js/jax');
const { lax, nn, numpy: np, tree } = jax;
if (!(await jax.init('webgpu')).includes('webgpu')) throw new Error('The WebGPU backend did not start');
jax.defaultDevice('webgpu');

// An operation of jax-js consumes its arguments; `.ref` keeps one for later.
const opsOver = (weights) => ({
  conv(name, x, { stride = 1, relu = true } = {}) {
    const bias = weights[`${name}.bias`].ref.reshape([1, -1, 1, 1]);
    const sum = lax.conv(x.ref, weights[`${name}.weight`].ref, [stride, stride], 'SAME').add(bias);
    return relu ? nn.relu(sum) : sum;
  },
  depthwise: (name, x) =>
    lax.convGeneralDilated(x, weights[`${name}.weight`].ref, [1, 1], 'SAME', {
      featureGroupCount: x.shape[1],
    }),
  maxPool(x) {
    const [images, channels, height, width] = x.shape;
    return np.max(x.reshape([images, channels, height / 2, 2, width / 2, 2]), [3, 5]);
  },
  upsample: (x) => np.repeat(np.repeat(x, 2, 2), 2, 3),
  concat: (a, b) => np.concatenate([a, b], 1),
  add: (a, b) => a.add(b),
});

function loss(weights, images, [labels, pixelWeights]) {
  const ops = opsOver(weights);
  const logits = ops.conv('main.classes', featuresOf(images, ops), { relu: false });
  return np.square(nn.sigmoid(logits).sub(labels)).mul(pixelWeights).sum();
}

/** The whole step, Adam included, is one compiled function. */
const step = jax.jit(([weights, means, squares], images, maps, meanScale, squareScale) => {
  const [value, gradients] = jax.valueAndGrad(loss)(tree.ref(weights), images, maps);
  const newMeans = tree.map((mean, g) => mean.mul(0.9).add(g.ref.mul(0.1)), means, gradients);
  const newSquares = tree.map(
    (square, g) => square.mul(0.999).add(np.square(g).mul(0.001)),
    squares,
    gradients,
  );
  const descend = (weight, mean, square) =>
    weight.sub(mean.ref.mul(meanScale.ref).div(np.sqrt(square.ref.mul(squareScale.ref)).add(1e-8)));
  return [value, [tree.map(descend, weights, newMeans, newSquares), newMeans, newSquares]];
});

const arrayOf = (tensor) => np.array(floatsOf(tensor), { shape: tensor.shape });
const perWeight = (make) =>
  Object.fromEntries(Object.entries(task.weights).map(([name, weight]) => [name, make(weight)]));
const zeros = (tensor) => np.array(floatsOf(tensor).fill(0), { shape: tensor.shape });
const [images, ...maps] = [task.images, task.maps.labels, task.maps.squares].map(arrayOf);
let state = [perWeight(arrayOf), perWeight(zeros), perWeight(zeros)];
let count = 0;

const { dependencies } = JSON.parse(readFileSync(new URL('package.json', import.meta.url), 'utf8'));
const device = jax.getWebGPUDevice();
await report(dependencies['@jax-js/jax'], device, async () => {
  count++;
  const scales = [task.rate / (1 - 0.9 ** count), 1 / (1 - 0.999 ** count)];
  const [value, next] = step(state, images.ref, tree.ref(maps), ...scales.map((scale) => np.array([scale])));
  state = next;
  const [read] = await value.data();
  // Arrays are computed lazily, and the update belongs to this step.
  await jax.blockUntilReady(state);
  await device.queue.onSubmittedWorkDone();
  return read;
});
