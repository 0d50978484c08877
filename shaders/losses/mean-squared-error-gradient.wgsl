// The gradient of a. That of b is the same with the two exchanged.
#include "elementwise.wgsl"

struct Params { count: f32 }
var<uniform> params: Params;
var<storage> a: array<vec4f>;
var<storage> b: array<vec4f>;
var<storage> outputGradient: array<f32>;

fn compute(i: u32) -> vec4f {
  return 2 * outputGradient[0] / params.count * (a[i] - b[i]);
}
