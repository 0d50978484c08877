#include "elementwise.wgsl"
#include "logistic.wgsl"

var<storage> x: array<vec4f>;

fn compute(i: u32) -> vec4f {
  return sigmoid(x[i]);
}
