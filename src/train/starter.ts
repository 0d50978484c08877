// Fits the starter, which knows grains and ground in normalised images, to a run's classes and colours.
import { sum } from 'd3-array';
import { NORMAL_COLOURS, type Colours } from '../data/prepare.js';
import { weightValues } from '../model/model.js';
import { outputChannels } from '../model/net.js';
import { loadModel, starterPath } from '../predict/model-files.js';

type Values = ReadonlyMap<string, Float32Array>;

/** The same net with an output for more classes. Each new one is like the second, its logit raised by `lead`. */
export function withMoreClasses(weights: Values, classCount: number, lead: number = 0): Values {
  const [weight, bias] = [weights.get('main.classes.weight')!, weights.get('main.classes.bias')!];
  if (bias.length === outputChannels(classCount)) return weights;
  const widened = (values: Float32Array, raise: number): Float32Array => {
    const length = values.length / bias.length;
    // One logit for two classes is their difference.
    const old = bias.length > 1 ? values : [...values.map((v) => -v / 2), ...values.map((v) => v / 2)];
    return new Float32Array(classCount * length).map(
      (_, at) => old[at] ?? old[length + (at % length)] + raise,
    );
  };
  return new Map(weights)
    .set('main.classes.weight', widened(weight, 0))
    .set('main.classes.bias', widened(bias, lead));
}

/** The same net for images that are not normalised but have about these colours: its first layer does that. */
function forColours(weights: Values, { means, deviation }: Colours): Values {
  const [weight, bias] = [weights.get('encoder.stem.weight')!, weights.get('encoder.stem.bias')!];
  const gain = NORMAL_COLOURS.deviation / deviation;
  const shifts = means.map((mean, channel) => (NORMAL_COLOURS.means[channel] - gain * mean) / 255);
  const length = weight.length / bias.length;
  const shifted = bias.map((value, filter) => {
    const taps = weight.subarray(filter * length, (filter + 1) * length);
    return value + sum(taps, (tap, at) => tap * shifts[Math.floor((3 * at) / length)]);
  });
  const scaled = weight.map((tap) => gain * tap);
  return new Map(weights).set('encoder.stem.weight', scaled).set('encoder.stem.bias', shifted);
}

/** `colours` are those of the images as the net will see them. */
export async function starterFor(width: number, classCount: number, colours: Colours): Promise<Values> {
  const starter = await loadModel(starterPath(width));
  return withMoreClasses(forColours(weightValues(starter), colours), classCount);
}
