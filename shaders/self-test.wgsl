// A little of all that the kernels rely on, with answers that f32 holds exactly. Five answers a thread.
const THREADS = 64;

struct Params { factor: f32, seed: u32 }
var<uniform> params: Params;
var<storage> x: array<f32>;
var<storage, read_write> output: array<f32>;
var<workgroup> tile: array<f32, THREADS>;

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
  let value = x[id.x];
  tile[lane] = value;
  workgroupBarrier();
  var sum = 0.0;
  for (var other = 0u; other <= lane; other++) {
    sum += tile[other];
  }
  output[5 * id.x] = value * params.factor + 1;
  output[5 * id.x + 1] = tile[THREADS - 1 - lane];
  output[5 * id.x + 2] = sum;
  output[5 * id.x + 3] = f32((params.seed * id.x) >> 20);
  output[5 * id.x + 4] = round(exp(log(value)));
}
