// Runs the cases from FIRST up to END. It names each before it starts, so that a crash is traced.
import { Dice } from '../support/dice.js';
import { exercise } from './exercise.js';
import { madeSeeds, seedsIn } from './seeds.js';

/** Real models are slower than the made ones. */
const CASES_PER_REAL_MODEL = 10;

const [first, end] = process.argv.slice(2, 4).map(Number);
const made = madeSeeds().filter(({ name }) => name.startsWith(process.env.FUZZ_SEEDS ?? ''));
const real = process.env.FUZZ_MODELS ? seedsIn(process.env.FUZZ_MODELS) : [];
const send = (message: object) => new Promise((sent) => process.send(message, sent));

for (let index = first; index < end; index++) {
  const dice = new Dice(index);
  const seed = dice.pick(real.length > 0 && index % CASES_PER_REAL_MODEL === 0 ? real : made);
  await send({ index, seed: seed.name });
  const result = await exercise(seed.mutate(dice), dice).then(
    (outcome) => ({ outcome }),
    (error) => ({ fault: String(error.stack).split('\n').slice(0, 4).join('\n') }),
  );
  await send(result);
}
process.disconnect();
