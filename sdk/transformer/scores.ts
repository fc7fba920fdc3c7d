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

/** The mean divergence of each row's chances from those of `taught`, and its gradient. */
export function rowDivergence(
  scores: Float32Array,
  taught: Float32Array,
  width: number,
): { value: number; gradient: Float32Array } {
  const [rows, gradient] = [scores.length / width, new Float32Array(scores.length)];
  let value = 0;
  for (let start = 0; start < scores.length; start += width) {
    const [own, theirs] = [scores, taught].map((all) =>
      logTotal(all.subarray(start, start + width)),
    );
    for (let at = start; at < start + width; at++) {
      const wanted = Math.exp(taught[at] - theirs);
      value += wanted * (taught[at] - theirs - scores[at] + own);
      gradient[at] = (Math.exp(scores[at] - own) - wanted) / rows;
    }
  }
  return { value: value / rows, gradient };
}
