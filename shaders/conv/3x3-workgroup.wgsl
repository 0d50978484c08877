// A 3x3 convolution for GPUs. A workgroup computes a tile of 256 pixels, WIDTH across, for CHANNELS output
// channels. It stages the tile's patch of DEPTH input channels, and their filters, in workgroup memory.
//
// With UPSAMPLED it reads each pixel of `x` as a block of 2x2. With BOXES it gives the sums of the output's
// blocks of 2x2, as a convolution of stride 2 over the sums of boxes; see windows.wgsl.
#include "grid.wgsl"
#include "micro-tile.wgsl"

const TAPS = 9;
const HEIGHT = 4 * TILE_RUNS / WIDTH;
const STRIDE = select(1u, 2u, BOXES);
const HALVINGS = u32(UPSAMPLED);
const PATCH_WIDTH = STRIDE * (WIDTH - 1) + 3;
const PATCH_HEIGHT = STRIDE * (HEIGHT - 1) + 3;
// 32 neighbouring threads read eight runs of four rows. An odd stride gives each of them its own bank.
const ROW_STRIDE = PATCH_WIDTH | 1;

var<workgroup> patches: array<f32, DEPTH * PATCH_HEIGHT * ROW_STRIDE>;

fn inputAt(image: u32, channel: u32, pixel: vec2u) -> f32 {
  let plane = planeAt(image * conv.inChannels + channel, (STRIDE * conv.size) >> vec2u(HALVINGS));
#if BOXES
  let top = loadElement(&x, plane, pixel.x, pixel.y) + loadElement(&x, plane, pixel.x + 1, pixel.y);
  return top + (loadElement(&x, plane, pixel.x, pixel.y + 1) + loadElement(&x, plane, pixel.x + 1, pixel.y + 1));
#else
  return loadInput(&x, plane, pixel >> vec2u(HALVINGS), normOfInput(channel));
#endif
}

// Neighbouring threads load neighbouring pixels.
fn stagePatches(image: u32, firstIn: u32, corner: vec2u, thread: u32) {
  for (var i = thread; i < PATCH_WIDTH * PATCH_HEIGHT; i += TILE_THREADS) {
    let place = vec2u(i % PATCH_WIDTH, i / PATCH_WIDTH);
    #unroll
    for (var depth = 0u; depth < DEPTH; depth++) {
      let at = (depth * PATCH_HEIGHT + place.y) * ROW_STRIDE + place.x;
      patches[at] = inputAt(image, stagedChannel(firstIn, depth), STRIDE * corner + place - 1);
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
        // A few pixels serve all three taps of a filter's row.
        let at = (depth * PATCH_HEIGHT + STRIDE * place.y + row) * ROW_STRIDE + STRIDE * place.x;
        var line: array<f32, 3 * STRIDE + 3>;
        #unroll
        for (var i = 0u; i < 6 + 3 * BOXES; i++) {
          line[i] = patches[at + i];
        }
        #unroll
        for (var tap = 0u; tap < 3; tap++) {
          let run = vec4f(line[tap], line[tap + STRIDE], line[tap + 2 * STRIDE], line[tap + 3 * STRIDE]);
          accumulate(run, depth, 3 * row + tap, thread);
        }
      }
    }
    workgroupBarrier();
  }

  let tilesPerImage = tilesAcross * ((conv.size.y + HEIGHT - 1) / HEIGHT);
  storeSums(image, firstOut, corner + place, image * tilesPerImage + group.y, thread);
}
