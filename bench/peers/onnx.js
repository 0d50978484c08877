// Prediction with the file that `rsnet export` writes. The first argument is the provider: webgpu or wasm.
import { availableParallelism } from 'node:os';
import { setFlagsFromString } from 'node:v8';
import { bytesOf, exposeAdapter, floatsOf, report, settings, task } from './harness.js';

const onGpu = process.argv[2] === 'webgpu';
if (onGpu) {
  // V8 would optimise this provider's module for minutes, on the cores that a software adapter needs.
  setFlagsFromString('--liftoff-only');
  await exposeAdapter();
  // Unlike a browser, Dawn's binding for Node takes no shared memory.
  const { writeBuffer } = GPUQueue.prototype;
  GPUQueue.prototype.writeBuffer = function (buffer, offset, data, start = 0, size) {
    const view = ArrayBuffer.isView(data) ? data : new Uint8Array(data);
    const part = view.subarray(start, size === undefined ? undefined : start + size);
    writeBuffer.call(this, buffer, offset, view.buffer instanceof SharedArrayBuffer ? part.slice() : part);
  };
}
const ort = await import(onGpu ? 'onnxruntime-web/webgpu' : 'onnxruntime-web');
// By itself it takes only half of the cores.
ort.env.wasm.numThreads = onGpu || settings.oneThread ? 1 : availableParallelism();

const provider = onGpu
  ? { name: 'webgpu', preferredLayout: settings.channelsFirst ? 'NCHW' : 'NHWC' }
  : 'wasm';
const [images, , height, width] = task.images.shape;
const session = await ort.InferenceSession.create(bytesOf(task.onnx), {
  executionProviders: [provider],
  // With known sizes, it works out the padding once.
  freeDimensionOverrides: { images, height, width },
});
const image = new ort.Tensor(floatsOf(task.images), task.images.shape);
await report(ort.env.versions.web, onGpu ? await ort.env.webgpu.device : undefined, async () => {
  const { probabilities } = await session.run({ image });
  return probabilities.data;
});
