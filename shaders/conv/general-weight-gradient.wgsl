// The weight gradient of general.wgsl. A thread sums one tap of one input channel against OUTS output
// channels, over its part of the output's rows.
#include "grid.wgsl"
#include "lanes.wgsl"
#include "runs.wgsl"
#include "window.wgsl"

struct Params { pieces: u32, piecesPerPart: u32, partStride: u32 }
var<uniform> params: Params;
var<storage> outputGradient: array<Cell>;
var<storage, read_write> parts: array<f32>;

@compute @workgroup_size(GROUP_THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
  let group = workgroupOf(id);
  let filterSize = window.taps.x * window.taps.y;
  let entries = window.largeChannels * filterSize;
  // A thread past the end still loads gradients for the others.
  let entry = group.x * GROUP_THREADS + lane;
  let channel = min(entry / filterSize, window.largeChannels - 1);
  let tap = entry % filterSize;
  let reach = reachOf(vec2u(tap % window.taps.x, tap / window.taps.x));
  let firstOut = select(group.y * OUTS, channel, DEPTHWISE);
  let part = group.z;
  let large = window.largeSize;
  let small = window.smallSize;
  let stride = window.stride;

  var sums: array<f32, OUTS>;
  for (var row = part * params.piecesPerPart; row < min((part + 1) * params.piecesPerPart, params.pieces); row++) {
    let image = row / small.y;
    let planeStart = (image * window.largeChannels + channel) * large.x * large.y;
    var gradients: array<Plane, LOADS>;
    #unroll
    for (var load = 0u; load < LOADS; load++) {
      let out = min(firstOut + load * LANES + lane % LANES, window.smallChannels - 1);
      gradients[load] = planeAt(image * window.smallChannels + out, small);
    }
    var place = vec2u(0, row - image * small.y);
    loop {
      var pixels = pixelsAt(vec2i(place * stride) + reach, stride.x, large);
      pixels.inside &= place.x + vec4u(0, 1, 2, 3) < vec4u(small.x);
      let run = gather(planeStart, pixels);
      #unroll
      for (var load = 0u; load < LOADS; load++) {
        let own = loadRun(&outputGradient, gradients[load], place.x, place.y);
        #unroll
        for (var owner = 0u; owner < LANES; owner++) {
          sums[load * LANES + owner] += dot(run, subgroupBroadcast(own, owner));
        }
      }
      continuing {
        place.x += 4;
        break if place.x >= small.x;
      }
    }
  }

  #unroll
  for (var out = 0u; out < OUTS; out++) {
    if (entry < entries && firstOut + out < window.smallChannels) {
      parts[part * params.partStride + select(firstOut + out, 0, DEPTHWISE) * entries + entry] = sums[out];
    }
  }
}
