import { stopGradient } from '../engine/autodiff.js';
import { input } from '../engine/sources.js';
import { Layers } from '../model/layers.js';
import type { Model } from '../model/model.js';
import { segment } from '../model/net.js';
import type { Script } from './subject.js';

export interface ModelRun {
  readonly batch: number;
  readonly crop: number;
  readonly batchNorm?: boolean;
}

/** A net's encoder and main decoder, with a model's weights if it has any. */
export function modelScript(
  { net, classes, weights }: Pick<Model, 'net'> & Partial<Model>,
  { batch, crop, batchNorm }: ModelRun,
): Script {
  return () => {
    const layers = new Layers({ batchNorm });
    // Declaring a variable first is what decides its first values.
    for (const [name, { shape, values }] of weights ?? []) layers.weights.declare(name, shape, () => values);
    const images = stopGradient(input('images', [batch, 3, crop, crop]));
    return { logits: segment(net, layers, images, classes?.length ?? 2) };
  };
}
