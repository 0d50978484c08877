// A 3x3 convolution for CPU adapters. A workgroup computes a tile of ROWS x RUNS runs for LANES output
// channels, one a thread, in registers. Its threads load the tile's patch of each input channel together.
//
// The loop's body must stay within about 5,000 machine instructions: beyond that it falls out of the
// processor's cache of decoded instructions, and larger tiles run slower although they load less.
#include "grid.wgsl"
#include "lanes.wgsl"
#include "filters.wgsl"
#include "taps.wgsl"
#include "epilogue.wgsl"

var<storage> x: array<Cell>;
var<storage> weight: array<vec4f>;

const PATCH_ROWS = ROWS + 2;

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
  let group = workgroupOf(id);
  let outChannel = group.x * LANES + lane;
  let tilesAcross = (conv.size.x + 4 * RUNS - 1) / (4 * RUNS);
  let left = group.y % tilesAcross * 4 * RUNS;
  let top = group.y / tilesAcross * ROWS;
  let image = group.z;

  var sums: array<vec4f, ROWS * RUNS>;
  var inChannel = 0u;
  loop {
    let plane = planeAt(image * conv.inChannels + inChannel, conv.size);
    let taps = loadTaps(&weight, filterIndex(inChannel, outChannel), conv.flipped != 0);

    // The patch is the runs of its rows, and the two ends of each row. Item i is in lane i % LANES.
    var runs: array<vec4f, RUN_LOADS>;
    #unroll
    for (var load = 0u; load < RUN_LOADS; load++) {
      let i = load * LANES + lane;
      runs[load] = loadRun(&x, plane, left + i % RUNS * 4, top + i / RUNS - 1);
    }
    var ends: array<f32, END_LOADS>;
    #unroll
    for (var load = 0u; load < END_LOADS; load++) {
      let i = load * LANES + lane;
      ends[load] = loadElement(&x, plane, select(left - 1, left + 4 * RUNS, i % 2 == 1), top + i / 2 - 1);
    }

    var windows: array<Window, PATCH_ROWS * RUNS>;
    #unroll
    for (var row = 0u; row < ROWS + 2; row++) {
      var line: array<vec4f, RUNS + 2>;
      line[0] = subgroupBroadcast(vec4f(ends[2 * row / LANES]), 2 * row % LANES);
      line[RUNS + 1] = subgroupBroadcast(vec4f(ends[(2 * row + 1) / LANES]), (2 * row + 1) % LANES);
      #unroll
      for (var run = 0u; run < RUNS; run++) {
        const i = row * RUNS + run;
        line[run + 1] = subgroupBroadcast(runs[i / LANES], i % LANES);
      }
      #unroll
      for (var run = 0u; run < RUNS; run++) {
        windows[row * RUNS + run] = windowOf(line[run].w, line[run + 1], line[run + 2].x);
      }
    }

    #unroll
    for (var i = 0u; i < ROWS * RUNS; i++) {
      #unroll
      for (var tap = 0u; tap < 9; tap++) {
        sums[i] += taps[tap] * windows[i + tap / 3 * RUNS][tap % 3];
      }
    }

    continuing {
      inChannel++;
      break if inChannel == conv.inChannels;
    }
  }

  if (outChannel >= conv.outChannels) {
    return;
  }
  let plane = planeAt(image * conv.outChannels + outChannel, conv.size);
  let channelBias = biasOf(outChannel);
  for (var i = 0u; i < min(ROWS, plane.height - top) * RUNS; i++) {
    let column = left + i % RUNS * 4;
    // Indexing `sums` by a variable would move it from registers to memory.
    var sum = vec4f();
    #unroll
    for (var j = 0u; j < ROWS * RUNS; j++) {
      sum = select(sum, sums[j], i == j);
    }
    if (column < plane.width) {
      finish(plane, column, top + i / RUNS, sum + channelBias);
    }
  }
}
