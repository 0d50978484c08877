// WGSL has no bytes. A u8 tensor is bound as words of four, the first in the lowest bits.

// The label of a pixel that counts nowhere.
const IGNORE = 255u;

fn loadByte(source: ptr<storage, array<u32>>, at: u32) -> u32 {
  return (source[at / 4] >> (8 * (at % 4))) & 255;
}
