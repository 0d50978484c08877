// What the convolutions for CPU adapters share. A thread owns OUTS output channels, and holds their weights
// for CHANNELS input channels in registers. So it sums in passes, between which the sums rest in the output.
#include "grid.wgsl"
#include "bundles.wgsl"
#include "filters.wgsl"
#include "taps.wgsl"
#include "epilogue.wgsl"
#include "input-norm.wgsl"
#include "conv-tallies.wgsl"

var<storage> x: array<Cell>;
var<storage> weight: array<vec4f>;

// The channels that this thread loads in the current pass, and those that it stores.
struct Inlet { channel: u32, loads: bool, norm: Norm }
struct Outlet { channel: u32, bias: f32, tally: Tally }
var<private> inlets: array<Inlet, LOADS>;
var<private> outlets: array<Outlet, OUTS>;
var<private> firstIn: u32;

// By output channel and tap.
alias Weights = array<array<Channels, TAPS>, OUTS>;

fn openOutlets(group: u32, lane: u32) {
  #unroll
  for (var out = 0u; out < OUTS; out++) {
    let channel = (group * OUTS + out) * LANES + lane;
    outlets[out] = Outlet(channel, biasOf(min(channel, conv.outChannels - 1)), Tally());
  }
}

// A pass may overhang the last input channel. It then repeats that channel, with weights of zero.
fn beginPass(lane: u32) -> Weights {
  #unroll
  for (var load = 0u; load < LOADS; load++) {
    let own = firstIn + load * LANES + lane;
    let channel = min(own, conv.inChannels - 1);
    // In a tile of few channels most lanes load nothing, which costs next to nothing.
    inlets[load] = Inlet(channel, CHANNELS >= 8 || channel == own, normOfInput(channel));
  }
  var weights: Weights;
  // A whole bundle in each turn, so that the shifts within it cost nothing.
  var place = 0u;
  loop {
    #unroll
    for (var i = 0u; i < OUTS * BUNDLE_CHANNELS; i++) {
      const out = i / BUNDLE_CHANNELS;
      let channel = firstIn + channelAt(place + i % BUNDLE_CHANNELS, lane);
      let index = filterIndex(min(channel, conv.inChannels - 1), outlets[out].channel);
#if POINTWISE
      let taps = array(weight[index >> 2][index & 3]);
#else
      let taps = loadTaps(&weight, index, conv.flipped != 0);
#endif
      #unroll
      for (var tap = 0u; tap < TAPS; tap++) {
        weights[out][tap] = shifted(weights[out][tap], taps[tap] * f32(channel < conv.inChannels));
      }
    }

    continuing {
      place += BUNDLE_CHANNELS;
      break if place >= channelTurns();
    }
  }
  return weights;
}

fn isLastPass() -> bool {
  return !PASSES || firstIn + CHANNELS >= conv.inChannels;
}

// Adds what this pass gave to a run, if that is `wanted`. The last pass finishes it. Gives the new tally.
fn storePass(outlet: Outlet, wanted: bool, image: u32, size: vec2u, at: vec2u, part: vec4f) -> Tally {
  var tally = outlet.tally;
  if (wanted & (outlet.channel < conv.outChannels)) {
    let plane = planeAt(image * conv.outChannels + outlet.channel, size);
    var run = part;
    if (PASSES && firstIn > 0) {
      run += loadInside(&output, plane, at.x, at.y);
    }
    if (isLastPass()) {
      run = applyEpilogue(plane, at.x, at.y, run + outlet.bias);
      if (TALLIES) {
        tally = tallied(tally, run, size.x - at.x);
      }
    }
    storeRun(&output, plane, at.x, at.y, run);
  }
  return tally;
}

fn closeOutlets(part: u32) {
  #unroll
  for (var out = 0u; out < OUTS; out++) {
    if (TALLIES && outlets[out].channel < conv.outChannels) {
      storeTally(outlets[out].channel, part, outlets[out].tally);
    }
  }
}

#if POINTWISE
// This pass of a 1x1 convolution at one run, of which the thread has loaded `own`.
fn mixChannels(weights: Weights, own: array<vec4f, LOADS>, image: u32, left: u32, y: u32) {
  var sums: array<vec4f, OUTS>;
  #unroll
  for (var bundle = 0u; bundle < BUNDLES; bundle++) {
    let pixels = bundleRunOf(own[bundle / PER_LOAD], bundle);
    #unroll
    for (var out = 0u; out < OUTS; out++) {
      sums[out] += weights[out][0][bundle] * pixels;
    }
  }
  #unroll
  for (var out = 0u; out < OUTS; out++) {
    outlets[out].tally = storePass(outlets[out], true, image, conv.size, vec2u(left, y), sums[out]);
  }
}
#endif
