// An odd last row or column has no block, so it loads zero.
#include "enlarge.wgsl"

fn enlarge(plane: u32, column: u32, row: u32) -> Blocks {
  let run = 0.25 * loadPair(plane, column, row).xxyy;
  return Blocks(run, run);
}
