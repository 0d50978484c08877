#include "enlarge.wgsl"

fn enlarge(plane: u32, column: u32, row: u32) -> Blocks {
  let pair = loadPair(plane, column, row);
  return Blocks(vec4f(pair.x, 0, pair.y, 0), vec4f());
}
