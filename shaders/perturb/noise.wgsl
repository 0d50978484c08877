// Multiplicative noise. It is linear in x, so this is its gradient too.
#include "elementwise.wgsl"

var<storage> x: array<vec4f>;
var<storage> noise: array<vec4f>;

fn compute(i: u32) -> vec4f {
  return x[i] * (1 + noise[i]);
}
