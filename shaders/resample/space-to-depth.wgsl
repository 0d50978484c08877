// Sorts the four corners of a plane's blocks into four planes: the gradient of depth-to-space.
#include "shrink.wgsl"

fn shrink(plane: u32, column: u32, row: u32, norm: Norm) -> vec4f {
  let pairs = loadPairs(&x, plane >> 2, column, 2 * row + ((plane >> 1) & 1));
  return select(pairs.left, pairs.right, (plane & 1) == 1);
}
