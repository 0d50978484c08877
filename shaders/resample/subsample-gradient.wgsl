#include "enlarge.wgsl"

fn enlarge(plane: u32, column: u32, row: u32) -> Blocks {
  return Blocks(loadSmall(plane, column, row), vec4f(), vec4f(), vec4f());
}
