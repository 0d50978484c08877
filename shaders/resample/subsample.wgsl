// Keeps the top left pixel of each block: the stride of a strided convolution.
#include "shrink.wgsl"

fn shrink(plane: u32, column: u32, row: u32) -> vec4f {
  return loadPairs(plane, column, 2 * row).left;
}
