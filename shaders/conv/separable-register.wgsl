// A depthwise 3x3 convolution and the 1x1 convolution after it, for CPU adapters. Each thread filters the
// channels that it loads, and the workgroup shares the results.
#include "window-passes.wgsl"

var<storage> depthwiseWeight: array<vec4f>;

struct Filters { depthwise: array<Taps, LOADS>, pointwise: Weights }

fn filtersOf(weights: Weights) -> Filters {
  var depthwise: array<Taps, LOADS>;
  #unroll
  for (var load = 0u; load < LOADS; load++) {
    depthwise[load] = loadTaps(&depthwiseWeight, inlets[load].channel, false);
  }
  return Filters(depthwise, weights);
}

fn visit(filters: Filters, windows: Windows, image: u32, left: u32, y: u32) {
  var own: array<vec4f, LOADS>;
  #unroll
  for (var load = 0u; load < LOADS; load++) {
    own[load] = filtered(windows[load], filters.depthwise[load]);
  }
  mixChannels(filters.pointwise, own, image, left, y);
}
