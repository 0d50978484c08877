// A 3x3 convolution for GPUs. A workgroup computes a tile of 32 x 8 pixels for CHANNELS output channels. It
// stages the tile's patch of DEPTH input channels, and their filters, in workgroup memory.
#include "grid.wgsl"
#include "micro-tile.wgsl"

const TAPS = 9;
const WIDTH = 32;
const HEIGHT = 8;
const PATCH_WIDTH = WIDTH + 2;
const PATCH_HEIGHT = HEIGHT + 2;
// 32 neighbouring threads read eight runs of four rows. An odd stride gives each of them its own bank.
const ROW_STRIDE = PATCH_WIDTH + 1;

var<workgroup> patches: array<f32, DEPTH * PATCH_HEIGHT * ROW_STRIDE>;

// Neighbouring threads load neighbouring pixels.
fn stagePatches(image: u32, firstIn: u32, corner: vec2u, thread: u32) {
  for (var i = thread; i < PATCH_WIDTH * PATCH_HEIGHT; i += TILE_THREADS) {
    let place = vec2u(i % PATCH_WIDTH, i / PATCH_WIDTH);
    let pixel = corner + place - 1;
    #unroll
    for (var depth = 0u; depth < DEPTH; depth++) {
      let plane = planeAt(image * conv.inChannels + stagedChannel(firstIn, depth), conv.size);
      let at = (depth * PATCH_HEIGHT + place.y) * ROW_STRIDE + place.x;
      patches[at] = loadElement(&x, plane, pixel.x, pixel.y);
    }
  }
}

@compute @workgroup_size(TILE_THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
  let group = workgroupOf(id);
  let firstOut = group.x * CHANNELS;
  let tilesAcross = (conv.size.x + WIDTH - 1) / WIDTH;
  let corner = vec2u(group.y % tilesAcross * WIDTH, group.y / tilesAcross * HEIGHT);
  let image = group.z;
  let place = vec2u(4 * thread % WIDTH, 4 * thread / WIDTH % HEIGHT);

  for (var firstIn = 0u; firstIn < conv.inChannels; firstIn += DEPTH) {
    stagePatches(image, firstIn, corner, thread);
    stageWeights(firstIn, firstOut, thread);
    workgroupBarrier();

    for (var inChannel = firstIn; inChannel < min(firstIn + DEPTH, conv.inChannels); inChannel++) {
      let depth = inChannel - firstIn;
      for (var row = 0u; row < 3; row++) {
        // Six pixels serve the three taps of a filter's row.
        let at = (depth * PATCH_HEIGHT + place.y + row) * ROW_STRIDE + place.x;
        var run = vec4f(0, patches[at], patches[at + 1], patches[at + 2]);
        #unroll
        for (var column = 0u; column < 3; column++) {
          run = vec4f(run.yzw, patches[at + 3 + column]);
          accumulate(run, depth, 3 * row + column, thread);
        }
      }
    }
    workgroupBarrier();
  }

  let pixel = corner + place;
  if (all(pixel < conv.size)) {
    storeSums(image, firstOut, pixel.x, pixel.y, thread);
  }
}
