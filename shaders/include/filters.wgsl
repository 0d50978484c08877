// What all convolution kernels are told. The input gradient is the same convolution with the weight's two
// channel axes swapped and its taps flipped, so the weight is addressed by strides.

struct Convolution {
  size: vec2u,
  inChannels: u32,
  outChannels: u32,
  firstFilter: u32,
  filtersPerIn: u32,
  filtersPerOut: u32,
  flipped: u32,
  images: u32,
}
var<uniform> conv: Convolution;

// A tile may overhang the last output channel. It then repeats that channel, and does not store it.
fn filterIndex(inChannel: u32, outChannel: u32) -> u32 {
  let out = min(outChannel, conv.outChannels - 1);
  return conv.firstFilter + inChannel * conv.filtersPerIn + out * conv.filtersPerOut;
}
