// Programs read back only floats, so labels pass through this to be checked. It is not timed.
#include "elementwise.wgsl"

var<storage> labels: array<u32>;

fn compute(i: u32) -> vec4f {
  return vec4f((vec4u(labels[i]) >> vec4u(0, 8, 16, 24)) & vec4u(255));
}
