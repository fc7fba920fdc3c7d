// What is read from a row of scores.
import type { Random } from '../../codegen/random.js';

export function bestToken(scores: Float32Array): number {
  let best = 0;
  for (let token = 1; token < scores.length; token++)
    if (scores[token] > scores[best]) best = token;
  return best;
}

/** A score less this is the logarithm of its chance. */
export function logTotal(scores: Float32Array): number {
  const top = scores[bestToken(scores)];
  let total = 0;
  for (let token = 0; token < scores.length; token++) total += Math.exp(scores[token] - top);
  return top + Math.log(total);
}

export function drawToken(scores: Float32Array, temperature: number, random: Random): number {
  if (temperature === 0) return bestToken(scores);
  const best = bestToken(scores);
  const tempered = scores.map((score) => (score - scores[best]) / temperature);
  const total = logTotal(tempered);
  let left = random.nextWord() / 2 ** 32;
  for (let token = 0; token < scores.length; token++) {
    left -= Math.exp(tempered[token] - total);
    if (left < 0) return token;
  }
  return best;
}

/** Fills `chances`, and gives `logTotal`. */
export function chancesOf(scores: Float32Array, chances: Float32Array): number {
  const top = scores[bestToken(scores)];
  let total = 0;
  for (let token = 0; token < scores.length; token++) {
    chances[token] = Math.exp(scores[token] - top);
    total += chances[token];
  }
  for (let token = 0; token < scores.length; token++) chances[token] /= total;
  return top + Math.log(total);
}

/** The mean divergence of each row's chances from those of `taught`, and its gradient. */
export function rowDivergence(
  scores: Float32Array,
  taught: Float32Array,
  width: number,
): { value: number; gradient: Float32Array } {
  const [rows, gradient] = [scores.length / width, new Float32Array(scores.length)];
  const [chances, wanted] = [new Float32Array(width), new Float32Array(width)];
  let value = 0;
  for (let start = 0; start < scores.length; start += width) {
    const own = chancesOf(scores.subarray(start, start + width), chances);
    const theirs = chancesOf(taught.subarray(start, start + width), wanted);
    for (let token = 0, at = start; token < width; token++, at++) {
      value += wanted[token] * (taught[at] - theirs - scores[at] + own);
      gradient[at] = (chances[token] - wanted[token]) / rows;
    }
  }
  return { value: value / rows, gradient };
}
