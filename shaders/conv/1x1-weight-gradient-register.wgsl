// The weight gradient of a 1x1 convolution for CPU adapters, on planes that are one long row. A thread
// sums the products of INS input channels with CHANNELS output channels, which the workgroup loads
// together. A piece is PIECE_PIXELS pixels of one image.
#include "grid.wgsl"
#include "bundles.wgsl"
#include "weight-gradient.wgsl"

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
  let group = workgroupOf(id);
  let firstOut = group.x * CHANNELS;
  let firstIn = (group.y * LANES + lane) * INS;
  let piecesPerImage = (conv.size.x + PIECE_PIXELS - 1) / PIECE_PIXELS;
  var inputNorms: array<Norm, INS>;
  #unroll
  for (var i = 0u; i < INS; i++) {
    inputNorms[i] = inputNormAt(firstIn + i);
  }

  var sums: array<Channels, INS>;
  var biasSums: array<f32, LOADS>;
  var piece = group.z * conv.piecesPerPart;
  loop {
    let image = piece / piecesPerImage;
    var left = piece % piecesPerImage * PIECE_PIXELS;
    let right = min(left + PIECE_PIXELS, conv.size.x);
    loop {
      var runs: array<vec4f, INS>;
      #unroll
      for (var i = 0u; i < INS; i++) {
        runs[i] = asInput(loadInside(&x, inputPlane(image, firstIn + i, conv.size), left, 0), inputNorms[i]);
      }
      var own: array<vec4f, LOADS>;
      #unroll
      for (var load = 0u; load < LOADS; load++) {
        own[load] = loadShared(image, firstOut + load * LANES + lane, left, 0);
        biasSums[load] += dot(own[load], vec4f(1));
      }
      #unroll
      for (var bundle = 0u; bundle < BUNDLES; bundle++) {
        let gradients = bundleRunOf(own[bundle / PER_LOAD], bundle);
        #unroll
        for (var i = 0u; i < INS; i++) {
          sums[i][bundle] = plusOverPixels(sums[i][bundle], gradients, runs[i]);
        }
      }

      continuing {
        left += 4;
        break if left >= right;
      }
    }

    continuing {
      piece++;
      break if piece == min((group.z + 1) * conv.piecesPerPart, conv.pieces);
    }
  }

  #unroll
  for (var load = 0u; load < LOADS; load++) {
    storeBiasSum(group, firstOut + load * LANES + lane, biasSums[load]);
  }
  var place = 0u;
  loop {
    let outChannel = firstOut + channelAt(place, lane);
    #unroll
    for (var i = 0u; i < INS; i++) {
      if ((firstIn + i < conv.inChannels) & (outChannel < conv.outChannels)) {
        parts[group.z * conv.partStride + outChannel * conv.inChannels + firstIn + i] = firstOf(sums[i][0]);
      }
      sums[i] = shifted(sums[i], 0);
    }

    continuing {
      place++;
      break if place >= channelTurns();
    }
  }
}
