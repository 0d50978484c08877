import { expect, test } from 'vitest';
import { fuse } from '../../src/engine/fusion.js';
import { ancestry } from '../../src/engine/graph.js';
import { input } from '../../src/engine/sources.js';
import { avgPool } from '../../src/kernels/blend.js';
import { Conv } from '../../src/kernels/conv/conv.js';
import { standardRules } from '../../src/kernels/fusions/index.js';
import { upsample } from '../../src/kernels/upsample.js';
import { Layers } from '../../src/model/layers.js';
import { segment } from '../../src/model/net.js';
import { rsnet } from '../../src/model/rsnet.js';
import { withAnchoredRuns } from '../../src/predict/anchoring.js';
import { engine } from '../support/engine.js';
import { sample } from '../support/samples.js';

/** The widths of the maps whose convolutions may use Winograd. */
function anchoredWidths(output, grid, room) {
  const tensors = ancestry(withAnchoredRuns(fuse([output], standardRules).roots, grid, room));
  return tensors
    .filter((tensor) => Conv.made(tensor) && tensor.attributes.anchored)
    .map(({ shape }) => shape[3]);
}

const image = input('image', [1, 3, 64, 64]);

test("R-S-Net's margin has room for Winograd wherever runs lie on its grid", () => {
  expect(anchoredWidths(segment(rsnet(4), new Layers(), image, 2), 16, 111)).toEqual([
    64, 64, 32, 16, 16, 32, 64,
  ]);
});

test('an operation whose reach is not known leaves every convolution direct', () => {
  const y = new Layers().conv('first', image, 2);
  expect(anchoredWidths(y, 16, 111)).toEqual([64]);
  expect(anchoredWidths(upsample(avgPool(y)), 16, 111)).toEqual([]);
});

test.each([3, 4, 5, 8])('a tile equals a single pass bit for bit within a margin of %i', async (room) => {
  const layers = new Layers({ seed: 1 });
  const { values } = sample([1, 5, 1, 48]).draw(room);
  const kept = async (left, width) => {
    let y = input('x', [1, 5, 1, width]);
    for (const name of ['a', 'b', 'c']) y = layers.conv(name, y, 5);
    const [anchored] = withAnchoredRuns(fuse([y], standardRules).roots, 4, room);
    const program = await engine.compile({ outputs: { anchored } }, { target: { shiftInvariant: true } });
    const x = Float32Array.from(values.filter((_, at) => at % 48 >= left && at % 48 < left + width));
    const result = await program.run({ x }).finally(() => program.destroy());
    return result.anchored.filter(
      (_, at) => left + (at % width) >= 8 + room && left + (at % width) < 40 - room,
    );
  };
  expect(await kept(8, 32)).toEqual(await kept(0, 48));
  layers.release(engine);
});
