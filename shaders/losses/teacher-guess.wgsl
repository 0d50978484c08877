// The teacher's guess from two looks at a window, of which the second was turned by half.
// A pixel's value is its label, or IGNORE where no class passes the threshold, plus 256 times its depth.
#include "grid.wgsl"

const IGNORE = 255u;

struct Params { area: u32, channels: u32, threshold: f32, deepest: f32 }
var<uniform> params: Params;
var<storage> classes: array<f32>;
var<storage> depths: array<f32>;
var<storage, read_write> output: array<f32>;

fn probability(label: u32, at: u32) -> f32 {
  let channel = min(label, params.channels - 1);
  let turned = (params.channels + channel + 1) * params.area - 1 - at;
  let mean = (classes[channel * params.area + at] + classes[turned]) / 2;
  // Two classes share one channel.
  return select(mean, 1 - mean, params.channels == 1 && label == 0);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let at = threadOf(id);
  if (at >= params.area) {
    return;
  }
  var guess = IGNORE;
  var best = params.threshold;
  for (var label = 0u; label < max(2, params.channels); label++) {
    let found = probability(label, at);
    if (found > best) {
      best = found;
      guess = label;
    }
  }
  var depth = 0.0;
  if (params.deepest > 0) {
    depth = floor(params.deepest * (depths[at] + depths[2 * params.area - 1 - at]) / 2);
  }
  output[at] = f32(guess) + 256 * depth;
}
