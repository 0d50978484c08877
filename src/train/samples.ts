import { range } from 'd3-array';
import { Sampler } from '../data/sampling/sampler.js';
import type { ImageStore } from '../data/sampling/store.js';
import { OUTSIDE } from '../data/sampling/stored-image.js';
import { IGNORE, type LabelMap, type RgbImage } from '../data/types.js';
import type { CompileOptions } from '../engine/runtime.js';
import type { Engine } from '../model/engine.js';
import type { Model } from '../model/model.js';
import { Predictor } from '../predict/predictor.js';

const COUNT = 3;
const SIDES = [64, 128, 192];

/** A window of a training image as the net sees it, with its labels and the net's. */
export interface Sample {
  readonly image: RgbImage;
  readonly truth: LabelMap;
  readonly predicted: LabelMap;
}

export async function predictSamples(
  engine: Engine,
  model: Model,
  store: ImageStore,
  compile: CompileOptions,
): Promise<Sample[]> {
  const shortest = store.labelled.reduce(
    (least, { width, height }) => Math.min(least, width, height),
    Infinity,
  );
  const side = SIDES.findLast((length) => length <= shortest) ?? SIDES[0];
  const sampler = new Sampler(store, { seed: 0, crop: side, batch: 1 });
  // The store's images are scaled and normalised already.
  const predictor = new Predictor(
    engine,
    { ...model, scale: 1, normalise: false, framed: false, familiar: undefined },
    { compile },
  );
  const samples: Sample[] = [];
  try {
    for (const { images, labels } of range(COUNT).map((index) => sampler.labelled(index))) {
      const image = { width: side, height: side, data: images.filter((_, at) => at % 4 !== 3) };
      const { labels: predicted } = await predictor.predict(image);
      samples.push({
        image,
        truth: { ...image, data: labels.map((label) => (label === OUTSIDE ? IGNORE : label)) },
        predicted,
      });
    }
  } finally {
    predictor.destroy();
  }
  return samples;
}

/** The class that the net gives to every pixel, if it does that although the labels hold others. */
export function onlyClass(samples: readonly Sample[]): number | undefined {
  const classesIn = (maps: LabelMap[]): number[] =>
    [...new Set(maps.flatMap(({ data }) => [...new Set(data)]))].filter((label) => label !== IGNORE);
  const [first, ...others] = classesIn(samples.map(({ predicted }) => predicted));
  const missed = classesIn(samples.map(({ truth }) => truth)).some((label) => label !== first);
  return others.length === 0 && missed ? first : undefined;
}
