#include "enlarge.wgsl"

var<storage> pooledInput: array<Cell>;

fn enlarge(plane: u32, column: u32, row: u32) -> Blocks {
  var gradient = loadSmall(plane, column, row);
  let blocks = loadBlocks(&pooledInput, plane, column, row);
#if RECTIFIED
  gradient = select(vec4f(), gradient, max(max(blocks[0], blocks[1]), max(blocks[2], blocks[3])) > vec4f());
#endif
  return toLargest(blocks, gradient);
}
