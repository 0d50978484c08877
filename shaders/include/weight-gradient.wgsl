// What all weight-gradient kernels are told. The batch is cut into pieces, each of several parts sums
// its own pieces into its own copy of the gradient, and sum-parts.wgsl adds the copies.
#include "runs.wgsl"
#include "input-norm.wgsl"

struct WeightGradient {
  size: vec2u,
  inChannels: u32,
  outChannels: u32,
  pieces: u32,
  piecesPerPart: u32,
  partStride: u32,
  // 0 unless the kernel also sums each channel of the output's gradient, which is the bias's gradient.
  biasStride: u32,
}
var<uniform> conv: WeightGradient;
var<storage> x: array<Cell>;
var<storage> outputGradient: array<Cell>;
var<storage, read_write> parts: array<f32>;
var<storage, read_write> biasParts: array<f32>;

// A tile may overhang the last channel. It then repeats that channel, and does not store it.
fn inputPlane(image: u32, channel: u32, size: vec2u) -> Plane {
  return planeAt(image * conv.inChannels + min(channel, conv.inChannels - 1), size);
}

fn inputNormAt(channel: u32) -> Norm {
  return normOfInput(min(channel, conv.inChannels - 1));
}

fn gradientPlane(image: u32, channel: u32) -> Plane {
  return planeAt(image * conv.outChannels + min(channel, conv.outChannels - 1), conv.size);
}

// A CPU adapter's lane that loads nothing costs next to nothing.
fn loadShared(image: u32, channel: u32, left: u32, y: u32) -> vec4f {
  var run = vec4f();
  if (CHANNELS >= 8 || channel < conv.outChannels) {
    run = loadRun(&outputGradient, gradientPlane(image, channel), left, y);
  }
  return run;
}

// Of the workgroups with these output channels, the one with the first input channels stores it.
fn storeBiasSum(group: vec3u, outChannel: u32, sum: f32) {
  if (conv.biasStride != 0 && group.y == 0 && outChannel < conv.outChannels) {
    biasParts[group.z * conv.biasStride + outChannel] = sum;
  }
}
