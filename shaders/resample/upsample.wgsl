// Nearest neighbour.
#include "enlarge.wgsl"

fn enlarge(plane: u32, column: u32, row: u32) -> Blocks {
  let run = loadPair(plane, column, row).xxyy;
  return Blocks(run, run);
}
