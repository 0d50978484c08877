// For convolutions that sum in passes of CHANNELS input channels. Between passes, the sums rest in the output.
#include "filters.wgsl"
#include "epilogue.wgsl"

// Past the last channel or image the plane is empty, and reads as zeros.
fn inputPlane(image: u32, channel: u32) -> Plane {
  var plane = planeAt(image * conv.inChannels + channel, conv.size);
  plane.width = select(0, plane.width, (channel < conv.inChannels) & (image < conv.images));
  return plane;
}

// A run that this thread stored earlier. `loadRun` takes only read-only buffers.
fn loadOutput(plane: Plane, x: u32, y: u32) -> vec4f {
  let at = plane.start + y * plane.width + x;
#if ALIGNED
  return output[at >> 2];
#else
  let each = at + min(vec4u(0, 1, 2, 3), vec4u(plane.width - 1 - x));
  return vec4f(output[each.x], output[each.y], output[each.z], output[each.w]);
#endif
}

// Adds what the pass from channel `firstIn` on gave. The last pass finishes the run.
fn storePass(plane: Plane, x: u32, y: u32, part: vec4f, channelBias: f32, firstIn: u32) {
  var run = part;
  if (firstIn > 0) {
    run += loadOutput(plane, x, y);
  }
  if (firstIn + CHANNELS >= conv.inChannels) {
    run = applyEpilogue(plane, x, y, run + channelBias);
  }
  storeRun(&output, plane, x, y, run);
}
