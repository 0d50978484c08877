// What the convolutions for GPUs share. A workgroup computes 64 runs of CHANNELS output channels, and each
// thread keeps one run of eight channels in registers. The 64 threads with the same eight channels are
// neighbours, so a subgroup reads one weight at a time, which workgroup memory broadcasts.
// DEPTH input channels are staged at a time. The including file defines TAPS, the size of a filter.
#include "filters.wgsl"
#include "epilogue.wgsl"
#include "input-norm.wgsl"
#include "conv-tallies.wgsl"

var<storage> x: array<Cell>;
var<storage> weight: array<f32>;

const TILE_RUNS = 64;
const TILE_THREADS = TILE_RUNS * CHANNELS / 8;

// Four output channels to a vec4, by [quad of output channels][input channel][tap].
var<workgroup> stagedWeights: array<vec4f, CHANNELS / 4 * DEPTH * TAPS>;
var<private> sums: array<vec4f, 8>;

// The last stage may overhang the input channels. It then repeats the last, and does not use it.
fn stagedChannel(firstIn: u32, depth: u32) -> u32 {
  return min(firstIn + depth, conv.inChannels - 1);
}

// A thread gathers whole vec4s: writing one component would race with the writers of the others.
fn stageWeights(firstIn: u32, firstOut: u32, thread: u32) {
  for (var i = thread; i < CHANNELS / 4 * DEPTH * TAPS; i += TILE_THREADS) {
    let tap = select(i % TAPS, TAPS - 1 - i % TAPS, conv.flipped != 0);
    let inChannel = stagedChannel(firstIn, i / TAPS % DEPTH);
    let outChannel = firstOut + i / (DEPTH * TAPS) * 4;
    var quad: vec4f;
    #unroll
    for (var j = 0u; j < 4; j++) {
      quad[j] = weight[filterIndex(inChannel, outChannel + j) * TAPS + tap];
    }
    stagedWeights[i] = quad;
  }
}

// Adds the products of a run with one tap of the thread's eight filters.
fn accumulate(run: vec4f, depth: u32, tap: u32, thread: u32) {
  #unroll
  for (var quad = 0u; quad < 2; quad++) {
    let weights = stagedWeights[((thread / TILE_RUNS * 2 + quad) * DEPTH + depth) * TAPS + tap];
    #unroll
    for (var j = 0u; j < 4; j++) {
      sums[4 * quad + j] += weights[j] * run;
    }
  }
}

#if TALLIES
var<workgroup> threadTallies: array<Tally, TILE_THREADS>;

// Every thread gives a tally. Those that want it get the merger of the eight from thread `first` on.
fn mergedEight(given: Tally, thread: u32, first: u32, wanted: bool) -> Tally {
  // An earlier call may still be reading.
  workgroupBarrier();
  threadTallies[thread] = given;
  workgroupBarrier();
  var tally = Tally();
  for (var i = 0u; wanted && i < 8; i++) {
    tally = merged(tally, threadTallies[first + i]);
  }
  return tally;
}
#endif

// Every thread must call this, also one whose run lies outside. `tile` counts the batch's tiles of pixels.
fn storeSums(image: u32, firstOut: u32, pixel: vec2u, tile: u32, thread: u32) {
  let first = firstOut + thread / TILE_RUNS * 8;
  let slot = thread % TILE_RUNS;
  // An eighth of the tile's tally of channel `first + slot / 8`.
  var eighth = Tally();
  for (var channel = 0u; channel < 8; channel++) {
    // Indexing `sums` by a variable would move it from registers to memory.
    var sum = vec4f();
    #unroll
    for (var j = 0u; j < 8; j++) {
      sum = select(sum, sums[j], channel == j);
    }
    var tally = Tally();
    if (image < conv.images && all(pixel < conv.size) && first + channel < conv.outChannels) {
      let plane = planeAt(image * conv.outChannels + first + channel, conv.size);
      let run = applyEpilogue(plane, pixel.x, pixel.y, sum + biasOf(first + channel));
      storeRun(&output, plane, pixel.x, pixel.y, run);
      tally = tallied(tally, run, plane.width - pixel.x);
    }
#if TALLIES
    eighth += mergedEight(tally, thread, thread - slot + slot % 8 * 8, slot / 8 == channel);
#endif
  }
#if TALLIES
  let stores = slot % 8 == 0 && first + slot / 8 < conv.outChannels;
  let tally = mergedEight(eighth, thread, thread, stores);
  if (stores) {
    storeTally(first + slot / 8, tile, tally);
  }
#endif
}
