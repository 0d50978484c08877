import { exposeAdapter, report, settings, task } from './harness.js';
import { logitsOf } from './rsnet.js';

await exposeAdapter();
const { default: tf } = await import('@tensorflow/tfjs');
await import('@tensorflow/tfjs-backend-webgpu');
tf.enableProdMode();
tf.env().setFlags({
  WEBGPU_USE_NAIVE_CONV2D_TRANSPOSE: !settings.tiledTranspose,
  WEBGPU_CONV_SEPARATE_IM2COL_SHADER: !!settings.im2col,
  ...(settings.oneSubmit && { WEBGPU_DEFERRED_SUBMIT_BATCH_SIZE: 10_000 }),
});
if (!(await tf.setBackend('webgpu'))) throw new Error('The WebGPU backend did not start');

/** TensorFlow's layouts are NHWC for images, HWIO for filters and HWC1 for depthwise ones. */
function variableOf(name, { shape, values }) {
  const order = name.includes('depthwise') ? [2, 3, 0, 1] : [2, 3, 1, 0];
  const tensor = tf.tensor(values, shape);
  return tf.variable(shape.length === 4 ? tensor.transpose(order) : tensor);
}
const weights = Object.fromEntries(
  Object.entries(task.weights).map(([name, weight]) => [name, variableOf(name, weight)]),
);
const channelsLast = ({ shape, values }) => tf.tensor(values, shape).transpose([0, 2, 3, 1]);
const [images, labels] = [task.images, task.labels].map(channelsLast);

const ops = {
  conv: (name, x, { stride = 1, relu = true } = {}) =>
    tf.fused.conv2d({
      x,
      filter: weights[`${name}.weight`],
      bias: weights[`${name}.bias`],
      strides: stride,
      pad: 'same',
      activation: relu ? 'relu' : 'linear',
    }),
  depthwise: (name, x) => tf.depthwiseConv2d(x, weights[`${name}.weight`], 1, 'same'),
  maxPool: (x) => tf.maxPool(x, 2, 2, 'valid'),
  upsample: (x) => tf.image.resizeNearestNeighbor(x, [2 * x.shape[1], 2 * x.shape[2]]),
  concat: (a, b) => tf.concat([a, b], 3),
  add: (a, b) => tf.add(a, b),
};

function loss() {
  const weighted = (mask) => mask.div(mask.sum().add(1e-5));
  const pixelWeights = weighted(labels).add(weighted(tf.sub(1, labels)));
  return tf.sigmoid(logitsOf(images, ops)).sub(labels).square().mul(pixelWeights).sum();
}

const adam = tf.train.adam(task.rate, 0.9, 0.999, 1e-8);
const { device } = tf.backend();
await report(tf.version.tfjs, device, async () => {
  const cost = adam.minimize(loss, true);
  const [value] = await cost.data();
  cost.dispose();
  await device.queue.onSubmittedWorkDone();
  return value;
});
