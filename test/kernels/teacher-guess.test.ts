import { teacherGuess } from '../../src/kernels/losses/teacher-guess.js';
import { sample } from '../../src/testing/index.js';
import * as reference from '../../src/testing/reference/losses.js';
import { checkOperation } from '../support/check-operation.js';

const numbers = { threshold: 0.6, deepest: 254 };
// Sixteenths are exact in f32, so no comparison depends on rounding.
const shares = (channels: number) =>
  sample([2, channels, 9, 15], { value: (random) => Math.floor(17 * random) / 16 });

checkOperation(
  "the teacher's guess",
  (classes, depths) => teacherGuess({ classes, depths }, numbers),
  { forward: (classes, depths) => reference.teacherGuess(classes, depths, numbers) },
  [[shares(1), shares(1)], [shares(3)], [shares(3), shares(1)]],
  { tolerance: 1e-9, ways: { 'the defaults': {}, 'a folded grid': { maxWorkgroups: 2 } } },
);
