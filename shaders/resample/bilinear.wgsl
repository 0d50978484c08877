// Along each axis, a new pixel is 3/4 of the pixel that it lies in and 1/4 of the nearer neighbour. The
// border repeats.
#include "enlarge.wgsl"

// The left and the right new pixels of a run.
fn widened(plane: Plane, column: u32, row: u32) -> mat2x4f {
  let y = min(row, plane.height - 1);
  let run = loadInside(&x, plane, column, y);
  let before = vec4f(loadElement(&x, plane, max(column, 1) - 1, y), run.xyz);
  let after = vec4f(run.yzw, loadElement(&x, plane, min(column + 4, plane.width - 1), y));
  return mat2x4f(0.75 * run + 0.25 * before, 0.75 * run + 0.25 * after);
}

fn enlarge(plane: u32, column: u32, row: u32) -> Blocks {
  let small = planeAt(plane, params.smallSize);
  let own = 0.75 * widened(small, column, row);
  let top = own + 0.25 * widened(small, column, max(row, 1) - 1);
  let bottom = own + 0.25 * widened(small, column, row + 1);
  return Blocks(top[0], top[1], bottom[0], bottom[1]);
}
