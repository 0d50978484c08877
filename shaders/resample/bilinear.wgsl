// Along each axis, a new pixel is 3/4 of the pixel that it lies in and 1/4 of the nearer neighbour. The
// border repeats.
#include "enlarge.wgsl"

fn widened(plane: Plane, column: u32, row: u32) -> vec4f {
  let at = min(vec4u(max(column, 1) - 1, column, column + 1, column + 2), vec4u(plane.width - 1));
  var pixels: vec4f;
  #unroll
  for (var i = 0u; i < 4; i++) {
    pixels[i] = loadElement(&x, plane, at[i], min(row, plane.height - 1));
  }
  return 0.75 * pixels.yyzz + 0.25 * pixels.xzyw;
}

fn enlarge(plane: u32, column: u32, row: u32) -> Blocks {
  let small = planeAt(plane, params.smallSize);
  let own = 0.75 * widened(small, column / 2, row / 2);
  let above = widened(small, column / 2, max(row / 2, 1) - 1);
  let below = widened(small, column / 2, row / 2 + 1);
  return Blocks(own + 0.25 * above, own + 0.25 * below);
}
