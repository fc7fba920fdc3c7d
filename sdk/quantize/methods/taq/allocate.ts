// "You Had One Job: Per-Task Quantization Using LLMs' Hidden Representations" (anonymous).
// Three ways to rank blocks, and the widths that follow, whatever kind of network they are from.
import { EdgeqError } from '../../../../codegen/errors.js';
import { indices } from '../../../../codegen/numbers.js';
import { Random } from '../../../../codegen/random.js';
import type { Job, Method, Outcome } from '../../job.js';
import type { MethodSettings, RescaleKind, Setting } from '../../settings.js';
import { type Signal, scoresOfSignals } from './signals.js';

const USUAL_LOW_BITS = 4;
const USUAL_SHARE = 0.25;
/** TAQO's paper keeps 8 blocks, and 2 at each end, in models of 28 blocks or more. */
const ORACLE = { mostBlocks: 8, mostAtEdge: 2, blocksForOneAtEdge: 14 };

/** What rounding one block alone costs. */
export interface Harm {
  /** Of the task's own measure, and never below 0. */
  readonly drop: number;
  /** It breaks ties. */
  readonly loss: number;
}

/** A network as a list of blocks. */
export interface BlockModel<Plan> {
  readonly count: number;
  readonly samplesUsed: number;
  signals(): Promise<Signal[]>;
  harms(bits: number): Promise<Harm[]>;
  /** How far each block's noise moves the scores. */
  divergences(bits: number): Promise<number[]>;
  /** These blocks get 8 bits, and the others `bits`. */
  planWith(wide: readonly number[], bits: number): Promise<Plan>;
  /** The mean width of the blocks' weights. */
  meanBits(plan: Plan): number;
}

type Given<Plan> = Pick<Job, 'settings' | 'seed'> & { measureFlash(plan: Plan): Promise<number> };
type Rank = (model: BlockModel<unknown>, bits: number) => Promise<number[]>;

/** From the highest score down. Ties go to `seconds`, and then to the lower index. */
export function ranked(scores: readonly number[], seconds = scores): number[] {
  return indices(scores.length).sort((a, b) => scores[b] - scores[a] || seconds[b] - seconds[a]);
}

const RANKS: Readonly<Record<string, Rank>> = {
  taq: async (model) => ranked(scoresOfSignals(await model.signals())),
  async taqo(model, bits) {
    const harms = await model.harms(bits);
    return ranked(
      harms.map(({ drop }) => drop),
      harms.map(({ loss }) => loss),
    );
  },
  'taq-kl': async (model, bits) => ranked(await model.divergences(bits)),
};

/** The blocks in the order of their claims to 8 bits, and how many get them by the settings. */
export function claimsOf(
  name: string,
  order: readonly number[],
  { wideShare, edgeBlocks }: MethodSettings,
): { claims: number[]; count: number } {
  const [total, isOracle] = [order.length, name === 'taqo'];
  const usualEdge = Math.min(Math.floor(total / ORACLE.blocksForOneAtEdge), ORACLE.mostAtEdge);
  const edge = edgeBlocks ?? (isOracle ? usualEdge : 0);
  const edges = indices(total).filter((block) => block < edge || block >= total - edge);
  // A share such as 0.7 of 10 is a little over 7 in binary.
  const share = Math.ceil((wideShare ?? USUAL_SHARE) * total - 1e-9);
  const chosen = isOracle && wideShare === undefined ? Math.min(share, ORACLE.mostBlocks) : share;
  return {
    claims: [...edges, ...order.filter((block) => !edges.includes(block))],
    count: Math.min(edges.length + chosen, total),
  };
}

/** The most blocks, up to `total`, that fit. */
export async function mostThatFit(
  total: number,
  budget: number,
  flashWith: (count: number) => Promise<number>,
): Promise<number> {
  // In a tiny model, the code that unpacks can outweigh what it saves.
  if ((await flashWith(total)) <= budget) return total;
  const least = await flashWith(0);
  if (least > budget)
    throw new EdgeqError(
      `the flash budget of ${budget} bytes is missed by ${least - budget}, even with no block at 8 bits`,
      'Raise --flash, or lower --weight-bits.',
      'check',
    );
  let [fits, tooMany] = [0, total];
  while (tooMany - fits > 1) {
    const middle = (fits + tooMany) >> 1;
    if ((await flashWith(middle)) <= budget) fits = middle;
    else tooMany = middle;
  }
  return fits;
}

function checkSettings({ flash, wideShare, weightBits = USUAL_LOW_BITS }: MethodSettings): void {
  if (flash !== undefined && wideShare !== undefined)
    throw new EdgeqError('--flash and --wide-share both choose the widths', 'Give one of them.');
  if (weightBits >= 8)
    throw new EdgeqError(
      `the narrow blocks cannot have ${weightBits} bits, as the wide ones have 8`,
      'Give fewer --weight-bits.',
    );
}

async function allocate<Plan>(
  name: string,
  job: Given<Plan>,
  model: BlockModel<Plan>,
): Promise<Outcome<Plan>> {
  const { weightBits: bits = USUAL_LOW_BITS, shuffleScores, flash } = job.settings;
  const order = shuffleScores
    ? new Random(job.seed).shuffled(indices(model.count))
    : await RANKS[name](model, bits);
  const { claims, count: byShare } = claimsOf(name, order, job.settings);
  const flashWith = async (count: number): Promise<number> =>
    job.measureFlash(await model.planWith(claims.slice(0, count), bits));
  const count = flash === undefined ? byShare : await mostThatFit(model.count, flash, flashWith);
  const wide = claims.slice(0, count).sort((first, second) => first - second);
  const plan = await model.planWith(wide, bits);
  const findings = {
    ranking: order.join(' '),
    wideBlocks: wide.join(' '),
    meanBits: model.meanBits(plan),
  };
  return { plan, samplesUsed: model.samplesUsed, findings };
}

/** `taq`, `taqo` and `taq-kl`, for one kind of network. */
export function taqMethods<Own extends Given<Plan>, Plan>(
  settings: readonly Setting[],
  rescales: readonly RescaleKind[],
  open: (job: Own) => Promise<BlockModel<Plan>>,
): Method<Own, Plan>[] {
  return Object.keys(RANKS).map((name) => ({
    name,
    settings: [...settings, 'wideShare', 'flash', 'edgeBlocks', 'shuffleScores'],
    rescales,
    async run(job: Own): Promise<Outcome<Plan>> {
      checkSettings(job.settings);
      return allocate(name, job, await open(job));
    },
  }));
}
