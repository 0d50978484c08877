// A 3x3 convolution for CPU adapters. The workgroup loads each input row of a strip together, once, and
// each thread adds it to the three output rows that see it.
#include "strip-passes.wgsl"
#include "row-filter.wgsl"

// By bundle of input channels, output channel and the filter's row.
alias Filters = array<array<Filter, 3 * OUTS>, BUNDLES>;

fn filtersOf(weights: Weights) -> Filters {
  var filters: Filters;
  #unroll
  for (var bundle = 0u; bundle < BUNDLES; bundle++) {
    #unroll
    for (var i = 0u; i < 3 * OUTS; i++) {
      const first = i % 3 * 3;
      let taps = weights[i / 3];
      filters[bundle][i] = filterOf(taps[first][bundle], taps[first + 1][bundle], taps[first + 2][bundle]);
    }
  }
  return filters;
}

fn loadPixels(inlet: Inlet, strip: Strip, image: u32, y: u32) -> array<Pixels, RUNS> {
  let plane = planeAt(min(image, conv.images - 1) * conv.inChannels + inlet.channel, conv.size);
  let line = padded(lineAsInput(loadLine(&x, strip, plane.start + y * plane.width), inlet.norm), strip, bitsIf(true));
  var pixels: array<Pixels, RUNS>;
  #unroll
  for (var run = 0u; run < RUNS; run++) {
    const at = 4 * run;
    pixels[run] = pixelsOf(line[at], vec4f(line[at + 1], line[at + 2], line[at + 3], line[at + 4]), line[at + 5]);
  }
  return pixels;
}

// What an input row adds to the output rows below, beside and above it, in the order of the taps.
alias Sums = array<Sum, 3 * OUTS>;

fn slideDown(filters: Filters, left: u32, top: u32, bottom: u32) {
  let height = conv.size.y;
  let strip = stripAt(left, conv.size.x);
  var row = top - u32(top % height != 0);
  var image = row / height;
  var y = row % height;
  // The unfinished sums of the output rows beside and above the next input row.
  var beside: array<array<Sum, OUTS>, RUNS>;
  var above: array<array<Sum, OUTS>, RUNS>;
  loop {
    var own: array<array<Pixels, RUNS>, LOADS>;
    #unroll
    for (var load = 0u; load < LOADS; load++) {
      if (inlets[load].loads) {
        own[load] = loadPixels(inlets[load], strip, image, y);
      }
    }
    // Nothing crosses from one image into the next.
    let hasBelow = bitsIf(y + 1 != height);
    #unroll
    for (var run = 0u; run < RUNS; run++) {
      var sums: Sums;
      #unroll
      for (var out = 0u; out < OUTS; out++) {
        sums[3 * out + 1] = beside[run][out];
        sums[3 * out + 2] = above[run][out];
      }
      #unroll
      for (var bundle = 0u; bundle < BUNDLES; bundle++) {
        var pixels: SharedPixels;
        #unroll
        for (var i = 0u; i < 6; i++) {
          pixels[i] = bundleOf(own[bundle / PER_LOAD][run][i], bundle);
        }
        #unroll
        for (var i = 0u; i < 3 * OUTS; i++) {
          sums[i] = plusProduct(sums[i], filters[bundle][i], pixels);
        }
      }

      // The row above is complete.
      var complete: array<vec4f, OUTS>;
      #unroll
      for (var out = 0u; out < OUTS; out++) {
        complete[out] = select(runOf(sums[3 * out + 2]), runOf(above[run][out]), y == 0);
        above[run][out] = sums[3 * out + 1];
        #unroll
        for (var i = 0u; i < 4 + 2 * WINOGRAD; i++) {
          beside[run][out][i] = bitcast<f32>(bitcast<u32>(sums[3 * out][i]) & hasBelow);
        }
      }
      let at = vec2u(left + 4 * run, select(y, height, y == 0) - 1);
      let wanted = (row > top) & (strip.inside[4 * run + 1] != 0);
      #unroll
      for (var out = 0u; out < OUTS; out++) {
        outlets[out].tally = storePass(outlets[out], wanted, image - u32(y == 0), conv.size, at, complete[out]);
      }
    }

    continuing {
      row++;
      image += hasBelow + 1;
      y = (y + 1) & hasBelow;
      break if row > bottom;
    }
  }
}
