// Decodes the server's FLAC (RFC 9639). The browser's own decoder may resample or rescale.
//
// It takes mono and stereo of up to 24 bits, and leaves what follows the last frame unread.

const MAGIC = 0x664c6143;
const FRAME_SYNC = 0x7ffc;
const FIXED = [[], [1], [2, -1], [3, -3, 1], [4, -6, 4, -1]];
const [LEFT_SIDE, SIDE_RIGHT, MID_SIDE] = [8, 9, 10];
const TURN_MS = 20;

export class DamagedSound extends Error {}

class Bits {
  /** In bits. */
  at = 0;

  /** @param {Uint8Array} bytes */
  constructor(bytes) {
    this.bytes = bytes;
  }

  /** The next 25 bits or more, from the top down, and zeros after them. */
  #peek() {
    const { bytes, at } = this;
    const n = at >>> 3;
    if (n >= bytes.length) throw new DamagedSound();
    const word = (bytes[n] << 24) | (bytes[n + 1] << 16) | (bytes[n + 2] << 8) | bytes[n + 3];
    return word << (at & 7);
  }

  /** @param {number} count Up to 41. @returns {number} */
  read(count) {
    if (count > 25) return this.read(count - 16) * 65536 + this.read(16);
    if (count === 0) return 0;
    const value = this.#peek() >>> (32 - count);
    this.at += count;
    return value;
  }

  /** @param {number} count Up to 32. */
  signed(count) {
    return (this.read(count) << (32 - count)) >> (32 - count);
  }

  /** Counts the zeros before the next one. */
  unary() {
    for (let count = 0; ; count += 24, this.at += 24) {
      const zeros = Math.clz32(this.#peek());
      if (zeros < 24) {
        this.at += zeros + 1;
        return count + zeros;
      }
    }
  }
}

/** @param {Bits} bits @param {Int32Array} block @param {number} order */
function readResidual(bits, block, order) {
  const width = 4 + bits.read(2);
  const size = block.length >> bits.read(4);
  if (width > 5 || size < Math.max(1, order)) throw new DamagedSound();
  for (let n = order, end = size; end <= block.length; end += size) {
    const rice = bits.read(width);
    if (rice === (1 << width) - 1) {
      for (const plain = bits.read(5); n < end; n++) block[n] = bits.signed(plain);
    }
    for (; n < end; n++) {
      const folded = (bits.unary() << rice) | bits.read(rice);
      block[n] = (folded >>> 1) ^ -(folded & 1);
    }
  }
}

/** The sums pass 32 bits, but stay exact in doubles.
 * @param {Int32Array} block @param {Float64Array} weights @param {number} shift */
function predict(block, weights, shift) {
  const [order, scale] = [weights.length, 2 ** -shift];
  for (let n = order; n < block.length; n++) {
    let sum = 0;
    for (let back = 0; back < order; back++) sum += weights[back] * block[n - 1 - back];
    block[n] += Math.floor(sum * scale);
  }
}

/** @param {Bits} bits @param {Int32Array} block @param {number} depth */
function readChannel(bits, block, depth) {
  const kind = bits.read(7);
  const wasted = bits.read(1) ? bits.unary() + 1 : 0;
  const width = depth - wasted;
  const isFixed = kind >= 8 && kind <= 12;
  if (kind === 0) block.fill(bits.signed(width));
  else if (kind === 1) for (let n = 0; n < block.length; n++) block[n] = bits.signed(width);
  else if (isFixed || (kind >= 32 && kind < 64)) {
    const order = isFixed ? kind - 8 : kind - 31;
    for (let n = 0; n < order; n++) block[n] = bits.signed(width);
    const [precision, shift] = isFixed ? [0, 0] : [bits.read(4) + 1, bits.signed(5)];
    const weights = Float64Array.from({ length: order }, (_, n) => {
      return isFixed ? FIXED[order][n] : bits.signed(precision);
    });
    readResidual(bits, block, order);
    predict(block, weights, shift);
  } else throw new DamagedSound();
  if (wasted) for (let n = 0; n < block.length; n++) block[n] <<= wasted;
}

/** @param {Int32Array[]} blocks @param {number} layout */
function toLeftAndRight([first, second], layout) {
  for (let n = 0; n < first.length; n++) {
    if (layout === LEFT_SIDE) second[n] = first[n] - second[n];
    else if (layout === SIDE_RIGHT) first[n] += second[n];
    else {
      first[n] = (((first[n] << 1) | (second[n] & 1)) + second[n]) >> 1;
      second[n] = first[n] - second[n];
    }
  }
}

const CRC = Uint16Array.from({ length: 256 }, (_, byte) => {
  let sum = byte << 8;
  for (let bit = 0; bit < 8; bit++) sum = (sum << 1) ^ (sum & 0x8000 ? 0x8005 : 0);
  return sum;
});

/** It is 0 over a sound frame. @param {Uint8Array} bytes */
function checksum(bytes) {
  let sum = 0;
  for (let n = 0; n < bytes.length; n++) sum = ((sum << 8) & 0xffff) ^ CRC[(sum >> 8) ^ bytes[n]];
  return sum;
}

/** @param {Bits} bits @param {number} channels @param {number} depth */
function readFrame(bits, channels, depth) {
  const start = bits.at / 8;
  if (bits.read(16) >> 1 !== FRAME_SYNC) throw new DamagedSound();
  const [sizeCode, rateCode, layout] = [bits.read(4), bits.read(4), bits.read(8) >> 4];
  // The frame's number is coded like UTF-8.
  const numberBytes = Math.clz32(~(bits.read(8) << 24));
  bits.at += 8 * Math.max(0, numberBytes - 1);
  let size = sizeCode === 1 ? 192 : sizeCode < 6 ? 144 << sizeCode : 1 << sizeCode;
  if (sizeCode === 6 || sizeCode === 7) size = bits.read(8 * (sizeCode - 5)) + 1;
  // The rate, which the page knows, and the header's own checksum.
  bits.at += (rateCode === 12 ? 8 : rateCode > 12 ? 16 : 0) + 8;
  const side = layout === SIDE_RIGHT ? 0 : layout === LEFT_SIDE || layout === MID_SIDE ? 1 : -1;
  const blocks = Array.from({ length: channels }, (_, channel) => {
    const block = new Int32Array(size);
    readChannel(bits, block, depth + (channel === side ? 1 : 0));
    return block;
  });
  const end = Math.ceil(bits.at / 8) + 2;
  if (end > bits.bytes.length || checksum(bits.bytes.subarray(start, end))) {
    throw new DamagedSound();
  }
  bits.at = 8 * end;
  if (side >= 0) toLeftAndRight(blocks, layout);
  return blocks;
}

/** Lets keys and paints through. A timer would be slowed in a tab that is not in front. */
function giveWay() {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(null);
  });
}

/** Throws `DamagedSound` rather than give other samples than were sent.
 * @param {Uint8Array} file @param {AbortSignal} [signal] @returns {Promise<Sound>} */
export async function decoded(file, signal) {
  const bits = new Bits(file);
  if (bits.read(32) !== MAGIC) throw new DamagedSound();
  // After the magic come a block's header, the sizes of blocks and frames, and the rate.
  bits.at += 32 + 80 + 20;
  const [channels, depth, frames] = [bits.read(3) + 1, bits.read(5) + 1, bits.read(36)];
  // No frame holds more than 65,536 samples in 9 bytes.
  if (channels > 2 || depth > 24 || frames > 8192 * file.length) throw new DamagedSound();
  bits.at = 32;
  for (let isLast = 0; !isLast; ) {
    isLast = bits.read(8) >> 7;
    const length = bits.read(24);
    bits.at += 8 * length;
  }
  const sound = Array.from({ length: channels }, () => new Float32Array(frames));
  const scale = 2 ** (1 - depth);
  for (let done = 0, since = performance.now(); done < frames; ) {
    const blocks = readFrame(bits, channels, depth);
    for (const [channel, block] of blocks.entries()) {
      const samples = sound[channel];
      for (let n = 0; n < block.length; n++) samples[done + n] = block[n] * scale;
    }
    done += blocks[0].length;
    if (done === frames || performance.now() - since > TURN_MS) {
      await giveWay();
      signal?.throwIfAborted();
      since = performance.now();
    }
  }
  return sound;
}
