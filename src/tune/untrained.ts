import { input } from '../engine/sources.js';
import type { Engine } from '../model/engine.js';
import { Layers } from '../model/layers.js';
import { createModel, type Model } from '../model/model.js';
import { segment, type Net } from '../model/net.js';

/** A two-class model with its initial weights, which takes as long to run as a trained one. */
export async function untrainedModel(engine: Engine, net: Net): Promise<Model> {
  const layers = new Layers();
  segment(net, layers, input('images', [1, 3, net.grid, net.grid]), 2);
  const weights = await layers.plainWeights(engine);
  layers.release(engine);
  return createModel({ net }, weights);
}
