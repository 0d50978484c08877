// A net of your own, trained to find the pixels that are redder than they are green.
// Run it with `npx tsx examples/own-net.ts`.
import { compileTraining, crossEntropy, input, Layers, openEngine, relu } from 'rsnet';

const engine = await openEngine();
const layers = new Layers({ seed: 1 });
const hidden = relu(layers.conv('hidden', input('image', [1, 3, 32, 32]), 8));
const logits = layers.conv('classes', hidden, 1, { size: 1 });
const loss = crossEntropy(logits, input('labels', [1, 1, 32, 32], { dataType: 'u8' }));
const training = await compileTraining(engine, layers, loss, { rate: 0.02 });

for (let step = 0; step <= 200; step++) {
  const image = Float32Array.from({ length: 3 * 1024 }, () => Math.random());
  const labels = Uint8Array.from({ length: 1024 }, (_, i) => Number(image[i] > image[1024 + i]));
  const value = await training.step({ image, labels });
  if (step % 50 === 0) console.log(`step ${step}: loss ${value.toFixed(3)}`);
}
engine.destroy();
