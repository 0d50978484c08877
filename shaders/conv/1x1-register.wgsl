// A 1x1 convolution for CPU adapters, on planes that are one long row. A thread computes RUNS runs of
// CHANNELS output channels in registers. The threads of a workgroup load the weights together.
#include "grid.wgsl"
#include "lanes.wgsl"
#include "filters.wgsl"
#include "epilogue.wgsl"

var<storage> x: array<Cell>;
var<storage> weight: array<f32>;

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
  let group = workgroupOf(id);
  let firstChannel = group.x * CHANNELS;
  let tilesPerImage = (conv.size.x + 4 * RUNS - 1) / (4 * RUNS);
  // A thread past the last tile still loads weights for the others.
  let tile = min(group.y * LANES + lane, conv.images * tilesPerImage - 1);
  let image = tile / tilesPerImage;
  let left = (tile - image * tilesPerImage) * 4 * RUNS;

  var sums: array<vec4f, CHANNELS * RUNS>;
  var inChannel = 0u;
  loop {
    let plane = planeAt(image * conv.inChannels + inChannel, conv.size);
    var runs: array<vec4f, RUNS>;
    #unroll
    for (var run = 0u; run < RUNS; run++) {
      runs[run] = loadRun(&x, plane, left + 4 * run, 0);
    }
    var weights: array<f32, WEIGHT_LOADS>;
    #unroll
    for (var load = 0u; load < WEIGHT_LOADS; load++) {
      weights[load] = weight[filterIndex(inChannel, firstChannel + load * LANES + lane)];
    }
    #unroll
    for (var i = 0u; i < CHANNELS * RUNS; i++) {
      const channel = i / RUNS;
      sums[i] += subgroupBroadcast(vec4f(weights[channel / LANES]), channel % LANES) * runs[i % RUNS];
    }

    continuing {
      inChannel++;
      break if inChannel == conv.inChannels;
    }
  }

  if (tile != group.y * LANES + lane) {
    return;
  }
  var channel = firstChannel;
  loop {
    let plane = planeAt(image * conv.outChannels + channel, conv.size);
    let channelBias = biasOf(channel);
    // Indexing `sums` by a variable would move it from registers to memory.
    var runs: array<vec4f, RUNS>;
    #unroll
    for (var i = 0u; i < CHANNELS * RUNS; i++) {
      runs[i % RUNS] = select(runs[i % RUNS], sums[i], channel - firstChannel == i / RUNS);
    }
    var column = left;
    loop {
      finish(plane, column, 0, runs[0] + channelBias);
      #unroll
      for (var i = 0u; i < RUNS - 1; i++) {
        runs[i] = runs[i + 1];
      }

      continuing {
        column += 4;
        break if column >= min(left + 4 * RUNS, plane.width);
      }
    }

    continuing {
      channel++;
      break if channel >= min(firstChannel + CHANNELS, conv.outChannels);
    }
  }
}
