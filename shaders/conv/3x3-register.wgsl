// A 3x3 convolution for CPU adapters. A thread owns one output channel of a strip that is RUNS runs wide,
// and holds the taps of CHANNELS input channels in registers while it slides down the strip. Its workgroup
// loads each input row together, once. Between groups of input channels, the sums rest in the output.
//
// The batch's images count as one tall image, so that small ones share the cost of loading the taps.
//
// The inner loop must stay within about 4,000 machine instructions. Beyond that it falls out of the
// processor's cache of decoded instructions, and larger tiles run slower although they load less.
#include "grid.wgsl"
#include "lanes.wgsl"
#include "filters.wgsl"
#include "taps.wgsl"
#include "epilogue.wgsl"

var<storage> x: array<Cell>;
var<storage> weight: array<vec4f>;

// One row of the strip.
alias Row = array<vec4f, RUNS>;

// What an input row adds to the output rows below, beside and above it, in the order of the taps.
alias Shares = array<Row, 3>;

fn loadGroupTaps(firstIn: u32, outChannel: u32) -> array<Taps, CHANNELS> {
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
  return taps;
}

// Past the last channel or image the plane is empty, and reads as zeros.
fn inputPlane(image: u32, channel: u32) -> Plane {
  var plane = planeAt(image * conv.inChannels + channel, conv.size);
  plane.width = select(0, plane.width, (channel < conv.inChannels) & (image < conv.images));
  return plane;
}

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
  let group = workgroupOf(id);
  let outChannel = group.x * LANES + lane;
  let left = group.y * 4 * RUNS;
  let height = conv.size.y;
  let top = group.z * BAND_ROWS;
  let bottom = min(top + BAND_ROWS, conv.images * height);
  let channelBias = biasOf(min(outChannel, conv.outChannels - 1));

  for (var firstIn = 0u; firstIn < conv.inChannels; firstIn += CHANNELS) {
    let taps = loadGroupTaps(firstIn, outChannel);

    var row = top - u32(top % height != 0);
    var image = row / height;
    var y = row % height;
    // The unfinished sums of the output rows beside and above the next input row.
    var open: array<Row, 2>;
    loop {
      // Item i of the runs, and of the rows' two ends, is in lane i % LANES.
      var runs: array<vec4f, RUN_LOADS>;
      #unroll
      for (var load = 0u; load < RUN_LOADS; load++) {
        let i = load * LANES + lane;
        runs[load] = loadRun(&x, inputPlane(image, firstIn + i / RUNS), left + i % RUNS * 4, y);
      }
      var ends: array<f32, END_LOADS>;
      #unroll
      for (var load = 0u; load < END_LOADS; load++) {
        let i = load * LANES + lane;
        let column = select(left - 1, left + 4 * RUNS, i % 2 == 1);
        ends[load] = loadElement(&x, inputPlane(image, firstIn + i / 2), column, y);
      }

      var sums = Shares(Row(), open[0], open[1]);
      #unroll
      for (var channel = 0u; channel < CHANNELS; channel++) {
        var line: array<vec4f, RUNS + 2>;
        line[0] = subgroupBroadcast(vec4f(ends[2 * channel / LANES]), 2 * channel % LANES);
        line[RUNS + 1] = subgroupBroadcast(vec4f(ends[(2 * channel + 1) / LANES]), (2 * channel + 1) % LANES);
        #unroll
        for (var run = 0u; run < RUNS; run++) {
          const i = channel * RUNS + run;
          line[run + 1] = subgroupBroadcast(runs[i / LANES], i % LANES);
        }
        #unroll
        for (var run = 0u; run < RUNS; run++) {
          let window = windowOf(line[run].w, line[run + 1], line[run + 2].x);
          #unroll
          for (var tap = 0u; tap < 9; tap++) {
            sums[tap / 3][run] += taps[channel][tap] * window[tap % 3];
          }
        }
      }

      // The row above is complete. Nothing crosses from one image into the next.
      let plane = planeAt((image - u32(y == 0)) * conv.outChannels + outChannel, conv.size);
      let above = select(y, height, y == 0) - 1;
      var complete: Row;
      #unroll
      for (var run = 0u; run < RUNS; run++) {
        complete[run] = select(sums[2][run], open[1][run], y == 0);
      }
      if ((row > top) & (outChannel < conv.outChannels)) {
        var column = left;
        loop {
          var sum = complete[0];
          if (firstIn > 0) {
            sum += loadOutput(plane, column, above);
          }
          if (firstIn + CHANNELS >= conv.inChannels) {
            sum = applyEpilogue(plane, column, above, sum + channelBias);
          }
          storeRun(&output, plane, column, above, sum);
          #unroll
          for (var run = 0u; run < RUNS - 1; run++) {
            complete[run] = complete[run + 1];
          }

          continuing {
            column += 4;
            break if column >= min(left + 4 * RUNS, plane.width);
          }
        }
      }
      #unroll
      for (var run = 0u; run < RUNS; run++) {
        open[0][run] = select(sums[0][run], vec4f(), y + 1 == height);
        open[1][run] = sums[1][run];
      }

      continuing {
        row++;
        image += u32(y + 1 == height);
        y = select(y + 1, 0, y + 1 == height);
        break if row > bottom;
      }
    }
  }
}
