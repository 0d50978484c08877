#include "elementwise.wgsl"

var<storage> outputGradient: array<vec4f>;
var<storage> y: array<vec4f>;

fn compute(i: u32) -> vec4f {
  return select(vec4f(), outputGradient[i], y[i] > vec4f());
}
