#include "shrink.wgsl"

fn shrink(plane: u32, column: u32, row: u32, norm: Norm) -> vec4f {
  let blocks = loadBlocks(&x, plane, column, row);
  return (blocks[0] + blocks[1]) + (blocks[2] + blocks[3]);
}
