// A depthwise 3x3 convolution; with flipped taps, its input gradient. A thread slides down a band of rows
// one run wide, and loads each row once.
#include "grid.wgsl"
#include "taps.wgsl"
#include "epilogue.wgsl"

struct Params { size: vec2u, channels: u32, planes: u32, bandHeight: u32, flipped: u32 }
var<uniform> params: Params;
var<storage> x: array<Cell>;
var<storage> weight: array<vec4f>;

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let place = runOfThread(threadOf(id), params.size, params.bandHeight);
  if (place.plane >= params.planes) {
    return;
  }
  let plane = planeAt(place.plane, params.size);
  let channel = place.plane % params.channels;
  let taps = loadTaps(&weight, channel, params.flipped != 0);
  let channelBias = biasOf(channel);

  // Each input row completes the output above it, continues its own, and starts the one below.
  var above = vec4f();
  var beside = vec4f();
  let rows = min(params.bandHeight, plane.height - place.y);
  for (var row = 0u; row < rows + 2; row++) {
    let window = loadWindow(&x, plane, place.x, place.y + row - 1);
    let complete = above + taps[6] * window[0] + taps[7] * window[1] + taps[8] * window[2];
    above = beside + taps[3] * window[0] + taps[4] * window[1] + taps[5] * window[2];
    beside = taps[0] * window[0] + taps[1] * window[1] + taps[2] * window[2];
    if (row >= 2) {
      finish(plane, place.x, place.y + row - 2, complete + channelBias);
    }
  }
}
