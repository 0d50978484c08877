// An odd last row or column has no block, so it loads zero.
#include "enlarge.wgsl"

fn enlarge(plane: u32, column: u32, row: u32) -> Blocks {
  let run = 0.25 * loadSmall(plane, column, row);
  return Blocks(run, run, run, run);
}
