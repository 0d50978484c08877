// Moves each channel's running mean and variance toward the latest batch's.
#include "bank-update.wgsl"
#include "moments.wgsl"

var<storage> latest: array<vec4f>;
var<storage> momentum: array<f32>;

fn updated(channel: u32, running: vec4f) -> vec4f {
  let moments = latest[channel];
  return mix(running, vec4f(meanOf(moments), varianceOf(moments) * moments.w, 0, 0), momentum[0]);
}
