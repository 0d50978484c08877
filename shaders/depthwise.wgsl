// A depthwise 3x3 convolution; with flipped taps, its input gradient. A thread slides down a band of rows
// one run wide, and loads each row once.
#include "grid.wgsl"
#include "windows.wgsl"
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
  let norm = normOfInput(channel);
  let strip = stripAt(place.x, plane.width);

  let bottom = min(place.y + params.bandHeight, plane.height);
  var y = place.y;
  var window = windowAbove(&x, plane, strip, y, norm);
  loop {
    window = slid(&x, window, plane, strip, y, norm);
    finish(plane, place.x, y, filtered(window, taps) + channelBias);

    continuing {
      y++;
      break if y == bottom;
    }
  }
}
