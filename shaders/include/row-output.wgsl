// An output that has the rows of rows.wgsl.
#if ALIGNED
var<storage, read_write> output: array<vec4f>;

fn store(row: u32, run: u32, values: vec4f) {
  output[row * (walk.rowLength / 4) + run] = values;
}
#else
var<storage, read_write> output: array<f32>;

fn store(row: u32, run: u32, values: vec4f) {
  #unroll
  for (var i = 0u; i < 4; i++) {
    if (4 * run + i < walk.rowLength) {
      output[row * walk.rowLength + 4 * run + i] = values[i];
    }
  }
}
#endif
