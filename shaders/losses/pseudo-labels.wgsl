// The likeliest class, where it is likely enough. The first wins a tie.
#include "label-map.wgsl"

struct Params { channels: u32, threshold: f32 }
var<uniform> params: Params;
var<storage> probabilities: array<f32>;

fn labelAt(index: u32) -> u32 {
  if (params.channels == 1) {
    let p = probabilities[index];
    return select(IGNORE, u32(p > 0.5), max(p, 1 - p) > params.threshold);
  }
  let first = index + (index / map.pixels) * (params.channels - 1) * map.pixels;
  var label = IGNORE;
  var best = params.threshold;
  for (var channel = 0u; channel < params.channels; channel++) {
    let p = probabilities[first + channel * map.pixels];
    label = select(label, channel, p > best);
    best = max(best, p);
  }
  return label;
}
