// The weight gradient of a 1x1 convolution for GPUs, on planes that are one long row. A workgroup sums the
// products of CHANNELS input with CHANNELS output channels. A piece is STEPS x SLICES runs, staged in
// workgroup memory. A thread takes a run of each step, and keeps four by four channels in registers.
#include "grid.wgsl"
#include "weight-gradient.wgsl"
#include "slices.wgsl"

// A thread's four channels lie QUADS apart, so that neighbouring threads read neighbouring runs.
const QUADS = CHANNELS / 4;
const TILE_THREADS = SLICES * QUADS * QUADS;
const STEP_PIXELS = 4 * SLICES;
const PIECE_PIXELS = STEPS * STEP_PIXELS;

// By [step][channel][slice].
alias Staged = array<vec4f, STEPS * CHANNELS * SLICES>;
var<workgroup> inputs: Staged;
var<workgroup> gradients: Staged;

fn stage(image: u32, firstIn: u32, firstOut: u32, left: u32, thread: u32) {
  for (var i = thread; i < STEPS * CHANNELS * SLICES; i += TILE_THREADS) {
    let channel = i / SLICES % CHANNELS;
    let column = left + 4 * (i / (CHANNELS * SLICES) * SLICES + i % SLICES);
    let run = loadRun(&x, inputPlane(image, firstIn + channel, conv.size), column, 0);
    inputs[i] = asInput(run, inputNormAt(firstIn + channel));
    gradients[i] = loadRun(&outputGradient, gradientPlane(image, firstOut + channel), column, 0);
  }
}

@compute @workgroup_size(TILE_THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
  let group = workgroupOf(id);
  let firstOut = group.x * CHANNELS;
  let firstIn = group.y * CHANNELS;
  let part = group.z;
  let slice = thread % SLICES;
  let ownIn = thread / SLICES % QUADS;
  let ownOut = thread / (SLICES * QUADS);
  let piecesPerImage = (conv.size.x + PIECE_PIXELS - 1) / PIECE_PIXELS;

  // By [input channel][output channel].
  var sums: array<vec4f, 4>;
  var biasSums = vec4f();
  let firstPiece = part * conv.piecesPerPart;
  for (var piece = firstPiece; piece < min(firstPiece + conv.piecesPerPart, conv.pieces); piece++) {
    let left = piece % piecesPerImage * PIECE_PIXELS;
    stage(piece / piecesPerImage, firstIn, firstOut, left, thread);
    workgroupBarrier();

    for (var column = left; column < min(left + PIECE_PIXELS, conv.size.x); column += STEP_PIXELS) {
      let step = (column - left) / STEP_PIXELS;
      var byChannel: mat4x4f;
      #unroll
      for (var j = 0u; j < 4; j++) {
        byChannel[j] = gradients[(step * CHANNELS + j * QUADS + ownOut) * SLICES + slice];
      }
#if SUMS_BIAS
      biasSums += vec4f(1) * byChannel;
#endif
      #unroll
      for (var j = 0u; j < 4; j++) {
        sums[j] += inputs[(step * CHANNELS + j * QUADS + ownIn) * SLICES + slice] * byChannel;
      }
    }
    workgroupBarrier();
  }

  let shuffles = slicesShareSubgroups(thread);
  let outChannel = firstOut + slice * QUADS + ownOut;
#if SUMS_BIAS
  let biasSum = sumSlices(biasSums, thread, shuffles);
  if (ownIn == 0) {
    storeBiasSum(group, outChannel, biasSum);
  }
#endif
  for (var i = 0u; i < 4; i++) {
    // Indexing `sums` by a variable would move it from registers to memory.
    let sum = select(select(sums[0], sums[1], i == 1), select(sums[2], sums[3], i == 3), i >= 2);
    let total = sumSlices(sum, thread, shuffles);
    let inChannel = firstIn + i * QUADS + ownIn;
    if (inChannel < conv.inChannels && outChannel < conv.outChannels) {
      parts[part * conv.partStride + outChannel * conv.inChannels + inChannel] = total;
    }
  }
}
