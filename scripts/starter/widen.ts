import { Random } from '../../src/data/random.js';
import { sizeOf } from '../../src/engine/tensor.js';
import type { Model } from '../../src/model/model.js';

/**
 * The weights of a net of twice the width that computes the same. Each channel becomes two neighbours, which the
 * next layer reads in unequal shares, so that training can part them.
 */
export function widened({ weights }: Model): Map<string, Float32Array> {
  const random = new Random('widen');
  const wide = new Map<string, Float32Array>();
  for (const [name, { shape, values }] of weights) {
    const [outputs, inputs = 1] = shape;
    const taps = sizeOf(shape.slice(2));
    const outputCopies = /\.(classes|borders)\./.test(name) ? 1 : 2;
    const splitsInputs = inputs > 1 && !name.startsWith('encoder.stem');
    const doubled: number[] = [];
    for (let output = 0; output < outputs * outputCopies; output++) {
      for (let channel = 0; channel < inputs; channel++) {
        const start = (Math.floor(output / outputCopies) * inputs + channel) * taps;
        const filter = [...values.subarray(start, start + taps)];
        const first = splitsInputs ? filter.map((tap) => tap * random.between(0, 1)) : filter;
        doubled.push(...first, ...(splitsInputs ? filter.map((tap, at) => tap - first[at]) : []));
      }
    }
    wide.set(name, Float32Array.from(doubled));
  }
  return wide;
}
