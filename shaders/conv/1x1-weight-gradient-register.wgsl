// The weight gradient of a 1x1 convolution for CPU adapters, on planes that are one long row. A thread
// sums the products of one input channel with CHANNELS output channels, which the workgroup loads
// together. A piece is PIECE_PIXELS pixels of one image.
#include "grid.wgsl"
#include "lanes.wgsl"
#include "weight-gradient.wgsl"

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
  let group = workgroupOf(id);
  let firstOut = group.x * CHANNELS;
  let inChannel = group.y * LANES + lane;
  let part = group.z;
  let piecesPerImage = (conv.size.x + PIECE_PIXELS - 1) / PIECE_PIXELS;

  var sums: array<f32, CHANNELS>;
  for (var piece = part * conv.piecesPerPart; piece < min((part + 1) * conv.piecesPerPart, conv.pieces); piece++) {
    let image = piece / piecesPerImage;
    var left = piece % piecesPerImage * PIECE_PIXELS;
    let right = min(left + PIECE_PIXELS, conv.size.x);
    loop {
      let run = loadRun(&x, inputPlane(image, inChannel), left, 0);
      var gradients: array<vec4f, RUN_LOADS>;
      #unroll
      for (var load = 0u; load < RUN_LOADS; load++) {
        gradients[load] = loadRun(&outputGradient, gradientPlane(image, firstOut + load * LANES + lane), left, 0);
      }
      #unroll
      for (var channel = 0u; channel < CHANNELS; channel++) {
        sums[channel] += dot(run, subgroupBroadcast(gradients[channel / LANES], channel % LANES));
      }

      continuing {
        left += 4;
        break if left >= right;
      }
    }
  }

  if (inChannel >= conv.inChannels) {
    return;
  }
  for (var channel = 0u; channel < min(CHANNELS, conv.outChannels - firstOut); channel++) {
    // Indexing `sums` by a variable would move it from registers to memory.
    var sum = 0.0;
    #unroll
    for (var j = 0u; j < CHANNELS; j++) {
      sum = select(sum, sums[j], channel == j);
    }
    parts[part * conv.partStride + (firstOut + channel) * conv.inChannels + inChannel] = sum;
  }
}
