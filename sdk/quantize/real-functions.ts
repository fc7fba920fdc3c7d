/** Abramowitz and Stegun 7.1.6: every term is positive, so nothing cancels. */
export function errorFunction(x: number): number {
  if (Math.abs(x) > 6) return Math.sign(x);
  let total = 0;
  for (let term = x, divisor = 3; total + term !== total; divisor += 2) {
    total += term;
    term *= (2 * x * x) / divisor;
  }
  return (2 / Math.sqrt(Math.PI)) * Math.exp(-x * x) * total;
}

export function gelu(x: number): number {
  return (x / 2) * (1 + errorFunction(x / Math.SQRT2));
}

export function approximateGelu(x: number): number {
  return (x / 2) * (1 + Math.tanh(Math.sqrt(2 / Math.PI) * (x + 0.044715 * x ** 3)));
}

export function elu(x: number): number {
  return x < 0 ? Math.fround(Math.exp(x)) - 1 : x;
}

export function realLogistic(x: number): number {
  return 1 / (1 + Math.exp(-x));
}
