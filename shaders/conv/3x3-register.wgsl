// A 3x3 convolution for CPU adapters. A thread owns one output channel of a tile, and holds the filters of
// CHANNELS input channels in registers while it slides down the tile's strips, each one run wide. Its workgroup
// loads each input row together, once. Between groups of input channels, the sums rest in the output.
//
// The batch's images count as one tall image, so that small ones share the cost of loading the filters.
//
// The inner loop must stay within about 4,000 machine instructions. Beyond that it falls out of the
// processor's cache of decoded instructions, and larger tiles run slower although they load less.
#include "grid.wgsl"
#include "lanes.wgsl"
#include "taps.wgsl"
#include "row-filter.wgsl"
#include "passes.wgsl"

var<storage> x: array<Cell>;
var<storage> weight: array<vec4f>;

// The three rows of each input channel's filter.
alias Filters = array<array<Filter, 3>, CHANNELS>;

fn loadFilters(firstIn: u32, outChannel: u32) -> Filters {
  var taps: array<Taps, CHANNELS>;
  // The taps shift through the array: a variable index would move it from registers to memory, and
  // unrolled loads take seconds to compile.
  for (var end = min(firstIn + CHANNELS, conv.inChannels); end > firstIn; end--) {
    #unroll
    for (var i = 0u; i < CHANNELS - 1; i++) {
      taps[CHANNELS - 1 - i] = taps[CHANNELS - 2 - i];
    }
    taps[0] = loadTaps(&weight, filterIndex(end - 1, outChannel), conv.flipped != 0);
  }
  var filters: Filters;
  #unroll
  for (var i = 0u; i < 3 * CHANNELS; i++) {
    const first = i % 3 * 3;
    filters[i / 3][i % 3] = filterOf(taps[i / 3][first], taps[i / 3][first + 1], taps[i / 3][first + 2]);
  }
  return filters;
}

fn loadPixels(plane: Plane, left: u32, y: u32) -> Pixels {
  let before = loadElement(&x, plane, left - 1, y);
  return pixelsOf(before, loadRun(&x, plane, left, y), loadElement(&x, plane, left + 4, y));
}

// Adds what the input channels from `firstIn` on give to the strip whose corner is (`left`, `top`).
fn slideDown(filters: Filters, firstIn: u32, outChannel: u32, channelBias: f32, lane: u32, left: u32, top: u32) {
  let height = conv.size.y;
  let bottom = min(top + TILE_ROWS, conv.images * height);
  var row = top - u32(top % height != 0);
  var image = row / height;
  var y = row % height;
  // The unfinished sums of the output rows beside and above the next input row.
  var open: array<Sum, 2>;
  loop {
    // What this input row adds to the output rows below, beside and above it, in the order of the taps.
    var sums = array(Sum(), open[0], open[1]);
    #unroll
    for (var load = 0u; load < LOADS; load++) {
      let own = loadPixels(inputPlane(image, firstIn + load * LANES + lane), left, y);
      #unroll
      for (var owner = 0u; owner < LANES; owner++) {
        var pixels: Pixels;
        #unroll
        for (var i = 0u; i < 6; i++) {
          pixels[i] = subgroupBroadcast(vec4f(own[i]), owner).x;
        }
        #unroll
        for (var i = 0u; i < 3; i++) {
          sums[i] = plusProduct(sums[i], filters[load * LANES + owner][i], pixels);
        }
      }
    }

    // The row above is complete. Nothing crosses from one image into the next.
    let complete = select(runOf(sums[2]), runOf(open[1]), y == 0);
    open = array(zeroIf(y + 1 == height, sums[0]), sums[1]);
    if ((row > top) & (outChannel < conv.outChannels)) {
      let plane = planeAt((image - u32(y == 0)) * conv.outChannels + outChannel, conv.size);
      let above = select(y, height, y == 0) - 1;
      storePass(plane, left, above, complete, channelBias, firstIn);
    }

    continuing {
      row++;
      image += u32(y + 1 == height);
      y = select(y + 1, 0, y + 1 == height);
      break if row > bottom;
    }
  }
}

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
  let group = workgroupOf(id);
  let outChannel = group.x * LANES + lane;
  let channelBias = biasOf(min(outChannel, conv.outChannels - 1));
  let right = min((group.y + 1) * TILE_COLUMNS, conv.size.x);

  for (var firstIn = 0u; firstIn < conv.inChannels; firstIn += CHANNELS) {
    let filters = loadFilters(firstIn, outChannel);
    var left = group.y * TILE_COLUMNS;
    loop {
      slideDown(filters, firstIn, outChannel, channelBias, lane, left, group.z * TILE_ROWS);

      continuing {
        left += 4;
        break if left >= right;
      }
    }
  }
}
