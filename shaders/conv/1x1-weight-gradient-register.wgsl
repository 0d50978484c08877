// The weight gradient of a 1x1 convolution for CPU adapters, on planes that are one long row. A thread
// sums the products of IN_LOADS input channels with CHANNELS output channels, which the workgroup loads
// together. A piece is PIECE_PIXELS pixels of one image.
#include "grid.wgsl"
#include "lanes.wgsl"
#include "weight-gradient.wgsl"

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
  let group = workgroupOf(id);
  let firstOut = group.x * CHANNELS;
  let firstIn = (group.y * LANES + lane) * IN_LOADS;
  let part = group.z;
  let piecesPerImage = (conv.size.x + PIECE_PIXELS - 1) / PIECE_PIXELS;

  var sums: array<array<f32, IN_LOADS>, CHANNELS>;
  for (var piece = part * conv.piecesPerPart; piece < min((part + 1) * conv.piecesPerPart, conv.pieces); piece++) {
    let image = piece / piecesPerImage;
    var left = piece % piecesPerImage * PIECE_PIXELS;
    let right = min(left + PIECE_PIXELS, conv.size.x);
    loop {
      var runs: array<vec4f, IN_LOADS>;
      #unroll
      for (var load = 0u; load < IN_LOADS; load++) {
        runs[load] = loadRun(&x, inputPlane(image, firstIn + load), left, 0);
      }
      var gradients: array<vec4f, RUN_LOADS>;
      #unroll
      for (var load = 0u; load < RUN_LOADS; load++) {
        gradients[load] = loadRun(&outputGradient, gradientPlane(image, firstOut + load * LANES + lane), left, 0);
      }
      #unroll
      for (var channel = 0u; channel < CHANNELS; channel++) {
        let gradient = subgroupBroadcast(gradients[channel / LANES], channel % LANES);
        #unroll
        for (var load = 0u; load < IN_LOADS; load++) {
          sums[channel][load] += dot(runs[load], gradient);
        }
      }

      continuing {
        left += 4;
        break if left >= right;
      }
    }
  }

  for (var channel = firstOut; channel < min(firstOut + CHANNELS, conv.outChannels); channel++) {
    #unroll
    for (var load = 0u; load < IN_LOADS; load++) {
      // Indexing `sums` by a variable would move it from registers to memory.
      var sum = 0.0;
      #unroll
      for (var i = 0u; i < CHANNELS; i++) {
        sum = select(sum, sums[i][load], channel - firstOut == i);
      }
      if (firstIn + load < conv.inChannels) {
        parts[part * conv.partStride + channel * conv.inChannels + firstIn + load] = sum;
      }
    }
  }
}
