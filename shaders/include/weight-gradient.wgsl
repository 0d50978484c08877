// What all weight-gradient kernels are told. The batch is cut into pieces, each of several parts sums
// its own pieces into its own copy of the gradient, and sum-parts.wgsl adds the copies.
#include "runs.wgsl"

struct WeightGradient {
  size: vec2u,
  inChannels: u32,
  outChannels: u32,
  pieces: u32,
  piecesPerPart: u32,
  partStride: u32,
}
var<uniform> conv: WeightGradient;
var<storage> x: array<Cell>;
var<storage> outputGradient: array<Cell>;
var<storage, read_write> parts: array<f32>;

// A tile may overhang the last channel. It then repeats that channel, and does not store it.
fn inputPlane(image: u32, channel: u32) -> Plane {
  return planeAt(image * conv.inChannels + min(channel, conv.inChannels - 1), conv.size);
}

fn gradientPlane(image: u32, channel: u32) -> Plane {
  return planeAt(image * conv.outChannels + min(channel, conv.outChannels - 1), conv.size);
}
