#include "shrink.wgsl"

// Unlike max, this keeps a NaN, so that a diverged net shows in its loss.
fn larger(a: vec4f, b: vec4f) -> vec4f {
  return select(select(a + b, b, a < b), a, a >= b);
}

fn shrink(plane: u32, column: u32, row: u32, norm: Norm) -> vec4f {
  let blocks = loadBlocks(&x, plane, column, row);
  let top = larger(asInput(blocks[0], norm), asInput(blocks[1], norm));
  return larger(top, larger(asInput(blocks[2], norm), asInput(blocks[3], norm)));
}
