#include "elementwise.wgsl"

var<storage> outputGradient: array<vec4f>;
var<storage> y: array<vec4f>;

fn compute(i: u32) -> vec4f {
  return outputGradient[i] * y[i] * (1 - y[i]);
}
