#include "elementwise.wgsl"

struct Params { factor: f32 }
var<uniform> params: Params;
var<storage> x: array<vec4f>;

fn compute(i: u32) -> vec4f {
  return params.factor * x[i];
}
