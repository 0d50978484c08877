import { exposeAdapter, floatsOf, report, settings, task } from './harness.js';
import { featuresOf } from './rsnet.js';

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

const tensorOf = (given) => tf.tensor(floatsOf(given), given.shape);
const channelsLast = (given) => tensorOf(given).transpose([0, 2, 3, 1]);

/** TensorFlow's layouts are HWIO for filters and HWC1 for depthwise ones. */
function variableOf(name, given) {
  const tensor = tensorOf(given);
  const order = name.includes('depthwise') ? [2, 3, 0, 1] : [2, 3, 1, 0];
  return tf.variable(tensor.rank === 4 ? tensor.transpose(order) : tensor);
}
const each = (record, make) =>
  Object.fromEntries(Object.entries(record).map(([name, given]) => [name, make(given, name)]));
const weights = each(task.weights, (given, name) => variableOf(name, given));
const images = channelsLast(task.images);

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

const output = (name, features) => ops.conv(`main.${name}`, features, { relu: false });

function loss({ labels, squares, logs, depths, depthLogs }) {
  const surprise = (logits, targets, shares) => logits.softplus().sub(logits.mul(targets)).mul(shares).sum();
  const features = featuresOf(images, ops);
  const logits = output('classes', features);
  const terms = [logits.sigmoid().sub(labels).square().mul(squares).sum()];
  if (logs)
    terms.push(surprise(logits, labels, logs), surprise(output('borders', features), depths, depthLogs));
  return tf.addN(terms);
}

const { device } = tf.backend();
const maps = task.maps && each(task.maps, channelsLast);
const adam = maps && tf.train.adam(task.rate, 0.9, 0.999, 1e-8);
await report(tf.version.tfjs, device, async () => {
  const result = maps
    ? adam.minimize(() => loss(maps), true)
    : tf.tidy(() => output('classes', featuresOf(images, ops)).sigmoid());
  const values = await result.data();
  result.dispose();
  await device.queue.onSubmittedWorkDone();
  return maps ? values[0] : values;
});
