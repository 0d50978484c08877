// Interleaves each four planes into the four corners of one plane's blocks.
#include "enlarge.wgsl"

fn enlarge(plane: u32, column: u32, row: u32) -> Blocks {
  let top = vec4f(loadPair(4 * plane, column, row), loadPair(4 * plane + 1, column, row));
  let bottom = vec4f(loadPair(4 * plane + 2, column, row), loadPair(4 * plane + 3, column, row));
  return Blocks(top.xzyw, bottom.xzyw);
}
