// Finds which file a letter's ticket fits. delivery.py says why.

const SEAL_BYTES = 26;

/** @type {number[]} */
const PRIMES = [];
for (let n = 2; PRIMES.length < 64; n++) if (PRIMES.every((prime) => n % prime)) PRIMES.push(n);
/** @param {number} root */
const fraction = (root) => ((root % 1) * 2 ** 32) | 0;
const START = PRIMES.slice(0, 8).map((prime) => fraction(Math.sqrt(prime)));
const ROUNDS = PRIMES.map((prime) => fraction(Math.cbrt(prime)));

/** @param {number} word @param {number} by */
const turned = (word, by) => (word >>> by) | (word << (32 - by));

/** SHA-256 (FIPS 180-4) of up to 55 ASCII characters. Browsers withhold theirs without HTTPS.
 * @param {string} text */
function sha256(text) {
  const words = new Int32Array(64);
  [...`${text}\x80`].forEach((letter, n) => {
    words[n >> 2] |= letter.charCodeAt(0) << (24 - 8 * (n & 3));
  });
  words[15] = 8 * text.length;
  for (let n = 16; n < 64; n++) {
    const [x, y] = [words[n - 15], words[n - 2]];
    const mixed = [
      turned(x, 7) ^ turned(x, 18) ^ (x >>> 3),
      turned(y, 17) ^ turned(y, 19) ^ (y >>> 10),
    ];
    words[n] = words[n - 16] + mixed[0] + words[n - 7] + mixed[1];
  }
  const end = ROUNDS.reduce(([a, b, c, d, e, f, g, h], constant, n) => {
    const choice = (e & f) ^ (~e & g);
    const first = h + (turned(e, 6) ^ turned(e, 11) ^ turned(e, 25)) + choice + constant + words[n];
    const second = (turned(a, 2) ^ turned(a, 13) ^ turned(a, 22)) + ((a & b) ^ (a & c) ^ (b & c));
    return [(first + second) | 0, a, b, c, (d + first) | 0, e, f, g];
  }, START);
  return end.map((word, n) => ((word + START[n]) >>> 0).toString(16).padStart(8, "0")).join("");
}

/** @param {Uint8Array} file */
export function sealOf(file) {
  return String.fromCharCode(...file.subarray(-SEAL_BYTES));
}

/** @param {string} ticket @param {string} seal */
export function fits(ticket, seal) {
  const [salt, proof] = ticket.split("-");
  return sha256(seal + salt).startsWith(proof);
}
