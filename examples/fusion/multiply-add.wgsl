#include "elementwise.wgsl"

var<storage> a: array<vec4f>;
var<storage> b: array<vec4f>;
var<storage> c: array<vec4f>;

fn compute(i: u32) -> vec4f {
  return a[i] * b[i] + c[i];
}
