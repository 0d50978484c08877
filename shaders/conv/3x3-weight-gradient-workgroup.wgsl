// The weight gradient of a 3x3 convolution for GPUs. A workgroup sums the filters between CHANNELS input and
// CHANNELS output channels. A piece is 16 x 4 pixels, staged in workgroup memory. A thread slides along one
// of its rows, and keeps the nine taps between one input and four output channels in registers.
// With UPSAMPLED it reads each pixel of `x` as a block of 2x2.
#include "grid.wgsl"
#include "weight-gradient.wgsl"
#include "slices.wgsl"

const QUADS = CHANNELS / 4;
const TILE_THREADS = SLICES * CHANNELS * QUADS;
const HALVINGS = u32(UPSAMPLED);
const WIDTH = 16;
const HEIGHT = SLICES;
const PIECE = vec2u(WIDTH, HEIGHT);
const PATCH_WIDTH = WIDTH + 2;
const PATCH_HEIGHT = HEIGHT + 2;
// 32 neighbouring threads read four rows of eight channels. Each has its own bank when the rows' stride
// is odd and the channels' is four times an odd number.
const ROW_STRIDE = PATCH_WIDTH + 1;
const CHANNEL_STRIDE = PATCH_HEIGHT * ROW_STRIDE + 2;
const GRADIENT_STRIDE = WIDTH + 1;

var<workgroup> patches: array<f32, CHANNELS * CHANNEL_STRIDE>;
// Four output channels to a vec4, by [quad][row][column].
var<workgroup> gradients: array<vec4f, QUADS * HEIGHT * GRADIENT_STRIDE>;

// Neighbouring threads load neighbouring pixels.
fn stage(image: u32, firstIn: u32, firstOut: u32, corner: vec2u, thread: u32) {
  for (var i = thread; i < CHANNELS * PATCH_HEIGHT * PATCH_WIDTH; i += TILE_THREADS) {
    let channel = i / (PATCH_HEIGHT * PATCH_WIDTH);
    let place = vec2u(i % PATCH_WIDTH, i / PATCH_WIDTH % PATCH_HEIGHT);
    let pixel = corner + place - 1;
    let plane = inputPlane(image, firstIn + channel, conv.size >> vec2u(HALVINGS));
    let value = loadInput(&x, plane, pixel >> vec2u(HALVINGS), inputNormAt(firstIn + channel));
    patches[channel * CHANNEL_STRIDE + place.y * ROW_STRIDE + place.x] = value;
  }
  for (var i = thread; i < QUADS * HEIGHT * WIDTH; i += TILE_THREADS) {
    let line = i / WIDTH;
    let pixel = corner + vec2u(i % WIDTH, line % HEIGHT);
    var quad: vec4f;
    #unroll
    for (var j = 0u; j < 4; j++) {
      let plane = gradientPlane(image, firstOut + line / HEIGHT * 4 + j);
      quad[j] = loadElement(&outputGradient, plane, pixel.x, pixel.y);
    }
    gradients[line * GRADIENT_STRIDE + i % WIDTH] = quad;
  }
}

// Three pixels, one below the other.
fn columnAt(at: u32) -> vec3f {
  return vec3f(patches[at], patches[at + ROW_STRIDE], patches[at + 2 * ROW_STRIDE]);
}

@compute @workgroup_size(TILE_THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
  let group = workgroupOf(id);
  let firstOut = group.x * CHANNELS;
  let firstIn = group.y * CHANNELS;
  let part = group.z;
  let row = thread % SLICES;
  let channel = thread / SLICES % CHANNELS;
  let quad = thread / (SLICES * CHANNELS);
  let pieces = (conv.size + PIECE - 1) / PIECE;

  var sums: array<vec4f, 9>;
  var biasSums = vec4f();
  let firstPiece = part * conv.piecesPerPart;
  for (var piece = firstPiece; piece < min(firstPiece + conv.piecesPerPart, conv.pieces); piece++) {
    let corner = vec2u(piece % pieces.x, piece / pieces.x % pieces.y) * PIECE;
    stage(piece / (pieces.x * pieces.y), firstIn, firstOut, corner, thread);
    workgroupBarrier();

    let at = channel * CHANNEL_STRIDE + row * ROW_STRIDE;
    var window = array(vec3f(), columnAt(at), columnAt(at + 1));
    for (var column = 0u; column < WIDTH; column++) {
      window = array(window[1], window[2], columnAt(at + column + 2));
      let gradient = gradients[(quad * HEIGHT + row) * GRADIENT_STRIDE + column];
#if SUMS_BIAS
      biasSums += gradient;
#endif
      #unroll
      for (var tap = 0u; tap < 9; tap++) {
        sums[tap] += window[tap % 3][tap / 3] * gradient;
      }
    }
    workgroupBarrier();
  }

  let shuffles = slicesShareSubgroups(thread);
  let inChannel = firstIn + channel;
  let outChannel = firstOut + 4 * quad + row;
#if SUMS_BIAS
  let biasSum = sumSlices(biasSums, thread, shuffles);
  if (channel == 0) {
    storeBiasSum(group, outChannel, biasSum);
  }
#endif
  for (var tap = 0u; tap < 9; tap++) {
    // Indexing `sums` by a variable would move it from registers to memory.
    var sum = vec4f();
    #unroll
    for (var j = 0u; j < 9; j++) {
      sum = select(sum, sums[j], tap == j);
    }
    let total = sumSlices(sum, thread, shuffles);
    if (inChannel < conv.inChannels && outChannel < conv.outChannels) {
      parts[part * conv.partStride + (outChannel * conv.inChannels + inChannel) * 9 + tap] = total;
    }
  }
}
