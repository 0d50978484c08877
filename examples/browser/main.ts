import { compileTraining, crossEntropy, Engine, input, Layers, relu, requestDevice } from 'rsnet/engine';

const result = document.getElementById('result')!;

async function learn(): Promise<string> {
  const adapter = await navigator.gpu?.requestAdapter();
  if (!adapter) throw new Error('This browser offers no WebGPU adapter.');
  const engine = new Engine(await requestDevice(adapter));

  const layers = new Layers({ seed: 1 });
  const hidden = relu(layers.conv('hidden', input('image', [1, 3, 32, 32]), 8, { size: 1 }));
  const logits = layers.conv('classes', hidden, 1, { size: 1 });
  const loss = crossEntropy(logits, input('labels', [1, 1, 32, 32], { dataType: 'u8' }));
  const training = await compileTraining(engine, layers, loss, { rate: 0.05 });

  const losses: string[] = [];
  for (let step = 1; step <= 100; step++) {
    const image = Float32Array.from({ length: 3 * 1024 }, () => Math.random());
    const labels = Uint8Array.from({ length: 1024 }, (_, i) => Number(image[i] > image[1024 + i]));
    losses.push((await training.step({ image, labels })).toFixed(3));
    result.textContent = `Step ${step}: loss ${losses.at(-1)}`;
  }
  engine.destroy();
  return `Done: the loss fell from ${losses[0]} to ${losses.at(-1)}, on ${adapter.info.vendor} ${adapter.info.architecture}.`;
}

result.textContent = 'Compiling the kernels…';
learn().then(
  (message) => (result.textContent = message),
  (error: Error) => (result.textContent = `Failed: ${error.message}`),
);
