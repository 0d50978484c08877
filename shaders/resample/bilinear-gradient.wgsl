// Along each axis, a pixel gets 3/4 of the two that it became and 1/4 of those beside them. The border repeats.
#include "shrink.wgsl"

fn narrowed(plane: u32, column: u32, row: u32) -> vec4f {
  let large = planeAt(plane, params.largeSize);
  let pairs = loadPairs(&x, plane, column, row);
  let before = vec4f(loadElement(&x, large, max(2 * column, 1) - 1, row), pairs.right.xyz);
  let after = vec4f(pairs.left.yzw, loadElement(&x, large, 2 * column + 8, row));
  let last = column + vec4u(1, 2, 3, 4) == vec4u(params.smallSize.x);
  return 0.75 * (pairs.left + pairs.right) + 0.25 * (before + select(after, pairs.right, last));
}

fn shrink(plane: u32, column: u32, row: u32, norm: Norm) -> vec4f {
  let own = narrowed(plane, column, 2 * row) + narrowed(plane, column, 2 * row + 1);
  let above = narrowed(plane, column, max(2 * row, 1) - 1);
  let below = narrowed(plane, column, min(2 * row + 2, params.largeSize.y - 1));
  return 0.75 * own + 0.25 * (above + below);
}
