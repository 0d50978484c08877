import { expect, test } from 'vitest';
import { IGNORE } from '../../src/data/types.js';
import { forgetSpecks } from '../../src/train/teacher.js';

test('the teacher takes back a grain of 59 pixels, and keeps one of 60 and all background', () => {
  const row = (label, length) => [...Array(length).fill(label), ...Array(64 - length).fill(0)];
  const data = Uint8Array.from([...row(1, 59), ...row(0, 64), ...row(2, 60)]);
  forgetSpecks({ width: 64, height: 3, data });
  expect([...data]).toEqual([...row(IGNORE, 59), ...row(0, 64), ...row(2, 60)]);
});
