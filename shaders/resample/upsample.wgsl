// Nearest neighbour.
#include "enlarge.wgsl"

fn enlarge(plane: u32, column: u32, row: u32) -> Blocks {
  let run = loadSmall(plane, column, row);
  return Blocks(run, run, run, run);
}
