// The sums of the 2x2 blocks of a 3x3 convolution, for CPU adapters: the gradient of the small map that an
// upsampled convolution read. It is a convolution of stride 2 over the sums of boxes; see windows.wgsl.
#include "window-passes.wgsl"

alias Filters = Weights;

fn filtersOf(weights: Weights) -> Filters {
  return weights;
}

fn visit(filters: Filters, windows: Windows, image: u32, left: u32, y: u32) {
  var sums: array<array<f32, 4>, OUTS>;
  #unroll
  for (var i = 0u; i < 3 * BUNDLES; i++) {
    const bundle = i / 3;
    const row = i % 3;
    var boxes: array<Bundle, 9>;
    #unroll
    for (var j = 0u; j < 9; j++) {
      boxes[j] = bundleOf(windows[bundle / PER_LOAD].lines[row][j], bundle);
    }
    #unroll
    for (var j = 0u; j < 12 * OUTS; j++) {
      const out = j / 12;
      const column = j / 4 % 3;
      sums[out][j % 4] += overChannels(filters[out][3 * row + column][bundle], boxes[j % 4 * 2 + column]);
    }
  }
  #unroll
  for (var out = 0u; out < OUTS; out++) {
    let run = vec4f(sums[out][0], sums[out][1], sums[out][2], sums[out][3]);
    storePass(outlets[out], true, image, conv.size, vec2u(left, y), run);
  }
}
