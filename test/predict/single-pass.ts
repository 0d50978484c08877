// What a model computes for an image, with no tiles and in floats.
import { normaliseImage, scaleImage } from '../../src/data/prepare.js';
import type { RgbImage } from '../../src/data/types.js';
import { input } from '../../src/engine/sources.js';
import { roundUp } from '../../src/engine/tensor.js';
import { probabilities } from '../../src/kernels/activations.js';
import { Layers } from '../../src/model/layers.js';
import { weightValues, type Model } from '../../src/model/model.js';
import { segment } from '../../src/model/net.js';
import { planes } from '../model/models.js';
import { engine } from '../support/engine.js';

/** Probabilities at the image's own size, channel after channel. */
export async function singlePass(model: Model, image: RgbImage) {
  const scaled = await scaleImage({ ...image, data: image.data.slice() }, model.scale);
  if (model.normalise) normaliseImage(scaled);
  const [width, height] = [scaled.width, scaled.height].map((side) => roundUp(side, model.net.grid));
  const layers = new Layers();
  const p = probabilities(
    segment(model.net, layers, input('x', [1, 3, height, width]), model.classes.length),
  );
  const values = weightValues(model);
  await engine.write(
    layers.weights,
    new Map(layers.weights.entries().map(([name]) => [name, values.get(name)!])),
  );
  const program = await engine.compile({ outputs: { p } });
  const result = await program.run({ x: planes(scaled, { width, height }) });
  program.destroy();

  const area = image.width * image.height;
  return Float32Array.from({ length: p.shape[1] * area }, (_, at) => {
    const read = (x: number, y: number) => {
      const [column, row] = [
        Math.min(Math.max(x, 0), scaled.width - 1),
        Math.min(Math.max(y, 0), scaled.height - 1),
      ];
      return result.p[(Math.floor(at / area) * height + row) * width + column];
    };
    const x = (((at % image.width) + 0.5) * scaled.width) / image.width - 0.5;
    const y = ((Math.floor((at % area) / image.width) + 0.5) * scaled.height) / image.height - 0.5;
    const [left, top] = [Math.floor(x), Math.floor(y)];
    const along = (row: number) => (left + 1 - x) * read(left, row) + (x - left) * read(left + 1, row);
    return (top + 1 - y) * along(top) + (y - top) * along(top + 1);
  });
}
