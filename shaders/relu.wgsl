// Unlike max, this keeps a NaN, so that a diverged net shows in its loss.
#include "elementwise.wgsl"

var<storage> x: array<vec4f>;

fn compute(i: u32) -> vec4f {
  return select(x[i], vec4f(), x[i] < vec4f());
}
