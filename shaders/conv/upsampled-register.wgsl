// A 3x3 convolution of an upsampled map for CPU adapters, from the small map. Along a line, a filter
// (a, b, c) makes two large pixels of a small one, p, with the neighbours l and r:
//
//   (a + b + c) p + a (l - p)     and     (a + b + c) p + c (r - p)
//
// That is three products, so a block of 2x2 takes nine, where the direct way takes 36.
#include "window-passes.wgsl"

// The middle row and the middle column of each filter hold the sums of all three.
alias Filters = Weights;

fn filtersOf(weights: Weights) -> Filters {
  var filters = weights;
  #unroll
  for (var i = 0u; i < OUTS * BUNDLES; i++) {
    const out = i / BUNDLES;
    const bundle = i % BUNDLES;
    #unroll
    for (var row = 0u; row < 3; row++) {
      filters[out][3 * row + 1][bundle] += filters[out][3 * row][bundle] + filters[out][3 * row + 2][bundle];
    }
    #unroll
    for (var column = 0u; column < 3; column++) {
      filters[out][3 + column][bundle] += filters[out][column][bundle] + filters[out][6 + column][bundle];
    }
  }
  return filters;
}

// The two runs of large pixels that one row of the filter makes.
fn enlarged(left: array<f32, 4>, middle: array<f32, 4>, right: array<f32, 4>) -> mat2x4f {
  var runs: mat2x4f;
  #unroll
  for (var i = 0u; i < 4; i++) {
    runs[i / 2][i % 2 * 2] = middle[i] - left[i];
    runs[i / 2][i % 2 * 2 + 1] = middle[i] + right[i];
  }
  return runs;
}

fn visit(filters: Filters, windows: Windows, image: u32, left: u32, y: u32) {
  var parts: array<mat2x4f, 3>;
  #unroll
  for (var row = 0u; row < 3; row++) {
    var sums: array<array<f32, 4>, 3>;
    #unroll
    for (var bundle = 0u; bundle < BUNDLES; bundle++) {
      // Down the columns likewise: the middle line, and how those above and below differ from it.
      let lines = windows[bundle / PER_LOAD].lines;
      var line: Line;
      #unroll
      for (var i = 0u; i < 6; i++) {
        line[i] = select(lines[row][i] - lines[1][i], lines[1][i], row == 1);
      }
      var step = bundleOf(line[1] - line[0], bundle);
      #unroll
      for (var i = 0u; i < 4; i++) {
        sums[0][i] += overChannels(filters[0][3 * row][bundle], step);
        sums[1][i] += overChannels(filters[0][3 * row + 1][bundle], bundleOf(line[i + 1], bundle));
        step = bundleOf(line[i + 2] - line[i + 1], bundle);
        sums[2][i] += overChannels(filters[0][3 * row + 2][bundle], step);
      }
    }
    parts[row] = enlarged(sums[0], sums[1], sums[2]);
  }

  let top = parts[1] + parts[0];
  let bottom = parts[1] + parts[2];
  var runs = array(top[0], top[1], bottom[0], bottom[1]);
  var i = 0u;
  loop {
    let at = vec2u(2 * left + 4 * (i & 1), 2 * y + (i >> 1));
    storePass(outlets[0], at.x < 2 * conv.size.x, image, 2 * conv.size, at, runs[0]);

    continuing {
      runs = array(runs[1], runs[2], runs[3], runs[3]);
      i++;
      break if i == 4;
    }
  }
}
