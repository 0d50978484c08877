// A 1x1 convolution for CPU adapters, on planes that are one long row. A thread owns OUTS output channels of
// a stretch of runs, and holds their weights for CHANNELS input channels in registers while it walks along.
// Its workgroup loads each run together, once. Between groups of input channels, the sums rest in the output.
//
// The batch's images count as one long row, so that small ones share the cost of loading the weights.
#include "grid.wgsl"
#include "lanes.wgsl"
#include "passes.wgsl"

var<storage> x: array<Cell>;
var<storage> weight: array<f32>;

alias Weights = array<array<f32, OUTS>, CHANNELS>;

fn loadWeights(firstIn: u32, firstOut: u32) -> Weights {
  var weights: Weights;
  // They shift through the array: a variable index would move it from registers to memory.
  for (var end = min(firstIn + CHANNELS, conv.inChannels); end > firstIn; end--) {
    #unroll
    for (var i = 0u; i < CHANNELS - 1; i++) {
      weights[CHANNELS - 1 - i] = weights[CHANNELS - 2 - i];
    }
    #unroll
    for (var out = 0u; out < OUTS; out++) {
      weights[0][out] = weight[filterIndex(end - 1, firstOut + out * LANES)];
    }
  }
  return weights;
}

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
  let group = workgroupOf(id);
  let firstOut = group.x * OUTS * LANES + lane;
  let runsPerImage = (conv.size.x + 3) / 4;
  let firstRun = group.y * STRETCH_RUNS;
  let endRun = min(firstRun + STRETCH_RUNS, conv.images * runsPerImage);
  var biases: array<f32, OUTS>;
  #unroll
  for (var out = 0u; out < OUTS; out++) {
    biases[out] = biasOf(min(firstOut + out * LANES, conv.outChannels - 1));
  }

  for (var firstIn = 0u; firstIn < conv.inChannels; firstIn += CHANNELS) {
    let weights = loadWeights(firstIn, firstOut);

    var run = firstRun;
    var image = run / runsPerImage;
    var left = run % runsPerImage * 4;
    loop {
      var sums: array<vec4f, OUTS>;
      #unroll
      for (var load = 0u; load < LOADS; load++) {
        let own = loadRun(&x, inputPlane(image, firstIn + load * LANES + lane), left, 0);
        #unroll
        for (var owner = 0u; owner < LANES; owner++) {
          let pixels = subgroupBroadcast(own, owner);
          #unroll
          for (var out = 0u; out < OUTS; out++) {
            sums[out] += weights[load * LANES + owner][out] * pixels;
          }
        }
      }

      #unroll
      for (var out = 0u; out < OUTS; out++) {
        let outChannel = firstOut + out * LANES;
        if (outChannel < conv.outChannels) {
          let plane = planeAt(image * conv.outChannels + outChannel, conv.size);
          storePass(plane, left, 0, sums[out], biases[out], firstIn);
        }
      }

      continuing {
        run++;
        image += u32(left + 4 >= conv.size.x);
        left = select(left + 4, 0, left + 4 >= conv.size.x);
        break if run == endRun;
      }
    }
  }
}
