// Sorts the four corners of a plane's blocks into four planes: the gradient of depth-to-space.
#include "shrink.wgsl"

fn shrink(plane: u32, column: u32, row: u32) -> vec4f {
  let pairs = loadPairs(plane / 4, column, 2 * row + plane / 2 % 2);
  return select(pairs.left, pairs.right, plane % 2 == 1);
}
