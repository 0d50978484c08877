#include "shrink.wgsl"

// Unlike max, this keeps a NaN, so that a diverged net shows in its loss.
fn larger(a: vec4f, b: vec4f) -> vec4f {
  return select(select(a + b, b, a < b), a, a >= b);
}

fn shrink(plane: u32, column: u32, row: u32) -> vec4f {
  let top = loadPairs(plane, column, 2 * row);
  let bottom = loadPairs(plane, column, 2 * row + 1);
  return larger(larger(top.left, top.right), larger(bottom.left, bottom.right));
}
