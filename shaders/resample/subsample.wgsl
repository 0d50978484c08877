// Keeps the top left pixel of each block: the stride of a strided convolution.
#include "shrink.wgsl"

fn shrink(plane: u32, column: u32, row: u32, norm: Norm) -> vec4f {
  return asInput(loadPairs(&x, plane, column, 2 * row).left, norm);
}
