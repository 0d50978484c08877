import { maxIndex } from 'd3-array';
import { teacherGuess } from '../../src/kernels/losses/teacher-guess.js';
import { map, sample, zeros } from '../../src/testing/index.js';
import { checkOperation } from '../support/check-operation.js';

const numbers = { threshold: 0.6, deepest: 254 };
// Sixteenths are exact in f32, so no comparison depends on rounding.
const shares = (channels: number) =>
  sample([2, channels, 9, 15], { value: (random) => Math.floor(17 * random) / 16 });

function forward(classes, depths) {
  const [, channels, height, width] = classes.shape;
  const meanOf = ({ values, shape }, channel: number, at: number) => {
    const plane = (image: number) =>
      values.subarray((image * shape[1] + channel) * height * width).subarray(0, height * width);
    return (plane(0)[at] + plane(1).at(-1 - at)) / 2;
  };
  return map(zeros([height, width]), (_, at) => {
    const means = Array.from({ length: channels }, (_, channel) => meanOf(classes, channel, at));
    if (channels === 1) means.unshift(1 - means[0]);
    const label = Math.max(...means) > numbers.threshold ? maxIndex(means) : 255;
    return label + (depths ? 256 * Math.floor(254 * meanOf(depths, 0, at)) : 0);
  });
}

checkOperation(
  "the teacher's guess",
  (classes, depths) => teacherGuess({ classes, depths }, numbers),
  { forward },
  [[shares(1), shares(1)], [shares(3)], [shares(3), shares(1)]],
  { tolerance: 1e-9, ways: { 'the defaults': {}, 'a folded grid': { maxWorkgroups: 2 } } },
);
