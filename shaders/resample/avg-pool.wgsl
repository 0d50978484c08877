#include "shrink.wgsl"

fn shrink(plane: u32, column: u32, row: u32, norm: Norm) -> vec4f {
  return loadBlocks(&x, plane, column, row) * vec4f(0.25);
}
