// Joins a teacher's two looks on the device, so that one value a pixel is read back.
import { defineOperation } from '../../engine/operation.js';
import type { Tensor } from '../../engine/tensor.js';
import { view } from '../../engine/view.js';
import { threadGrid } from '../grids.js';
import { shader } from '../shader.js';

type Looks = { classes: Tensor; depths?: Tensor };

interface Numbers {
  /** The probability above which a label counts. */
  readonly threshold: number;
  /** What a depth of 1 becomes. */
  readonly deepest: number;
}

const TeacherGuess = defineOperation<Looks, Numbers>({
  name: 'teacherGuess',
  shape: ({ classes }) => classes.shape.slice(2),
  launch: ({ size: area, inputs: { classes, depths }, attributes: { threshold, deepest } }) => ({
    shader: shader('losses/teacher-guess'),
    grid: threadGrid(area),
    params: { area, channels: classes.shape[1], threshold, deepest: depths ? deepest : 0 },
    bindings: { depths: depths ?? null },
  }),
});

/**
 * From the probabilities and depths of an image and of the same turned by half, [2, channels, height, width]:
 * for each pixel its label, or 255, plus 256 times its depth.
 */
export function teacherGuess({ classes, depths }: Looks, numbers: Numbers): Tensor {
  // It reads both images, so a batch that was split is joined first.
  const whole = (x: Tensor): Tensor => view(x, x.shape, undefined);
  return TeacherGuess.apply({ classes: whole(classes), depths: depths && whole(depths) }, numbers);
}
