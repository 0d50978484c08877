#include "bank-update.wgsl"

var<storage> latest: array<vec4f>;
var<storage> factor: array<f32>;

fn updated(i: u32, average: vec4f) -> vec4f {
  return mix(average, latest[i], factor[0]);
}
