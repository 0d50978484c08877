// Interleaves each four planes into the four corners of one plane's blocks.
#include "enlarge.wgsl"

fn enlarge(plane: u32, column: u32, row: u32) -> Blocks {
  var blocks: Blocks;
  #unroll
  for (var corner = 0u; corner < 4; corner++) {
    blocks[corner] = loadSmall(4 * plane + corner, column, row);
  }
  return blocks;
}
