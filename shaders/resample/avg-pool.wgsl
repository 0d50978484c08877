#include "shrink.wgsl"

fn shrink(plane: u32, column: u32, row: u32) -> vec4f {
  let top = loadPairs(plane, column, 2 * row);
  let bottom = loadPairs(plane, column, 2 * row + 1);
  return 0.25 * ((top.left + top.right) + (bottom.left + bottom.right));
}
