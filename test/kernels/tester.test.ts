// The sweep is only worth its time if it notices a broken kernel.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { findTarget } from '../../targets/target.js';
import { drawCases } from '../support/cases.js';
import { FAMILIES } from '../support/families.js';
import { checkTrial, prepareTrial, type Setup } from './tester.js';

const SETUP: Setup = {
  target: findTarget('portable'),
  options: { instructionSet: 'portable', goal: 'size', keepInputs: false },
};

function trialOf(...names: string[]) {
  const families = FAMILIES.filter((family) => names.includes(family.name));
  return prepareTrial(drawCases(families, 1), 1);
}

async function failureWith(edit: Setup['edit'], ...families: string[]): Promise<string> {
  const outcome = await checkTrial(trialOf(...families), { ...SETUP, edit }).catch(
    (error) => error,
  );
  assert.instance(outcome, Error, 'the tester passed broken code');
  return outcome.message;
}

function replacing(text: string, replacement: string) {
  return (source: string) => {
    assert.ok(source.includes(text), `the C no longer has "${text}": break it another way`);
    return source.replaceAll(text, replacement);
  };
}

test('the kernels pass as they are', async () => {
  assert.ok((await checkTrial(trialOf('conv/1x1'), SETUP)).size > 0);
});

const BREAKAGES = {
  'negative ties of the shift go up': replacing('(mask >> 1) + (value < 0)', '(mask >> 1)'),
  'ties of the multiplication go down': replacing('(INT32_C(1) << 30)', '((INT32_C(1) << 30) - 1)'),
};

for (const [title, edit] of Object.entries(BREAKAGES)) {
  test(`it names the case, layer, element and seed when ${title}`, async () => {
    const message = await failureWith(edit, 'conv/1x1');
    assert.match(message, /seed 1,/);
    assert.match(message, /conv\/1x1#\d+ \{shape:/);
    assert.match(message, /layer \d+ \(conv 1x1: .*, kernel .*\), sample \d: element \d+ at \[/);
  });
}

for (const family of ['depthwise/5x5', 'dense/long', 'add/ties', 'mean/any-axes']) {
  test(`${family} alone notices which way a tie goes`, async () => {
    const message = await failureWith(BREAKAGES['negative ties of the shift go up'], family);
    assert.match(message, `${family}#`);
  });
}

test('the sanitizer stops an overflow that leaves the outputs right', async () => {
  const edit = (source: string) =>
    source.replace(
      /void sweep_run\([^)]*\) \{/,
      '$& volatile int32_t spare = INT32_MAX; spare += 1;',
    );
  const trial = trialOf('reshape/port-to-port');
  await checkTrial(trial, { ...SETUP, edit });
  const outcome = await checkTrial(trial, { ...SETUP, edit, sanitize: true }).catch(
    (error) => error,
  );
  assert.instance(outcome, Error);
  assert.match(outcome.message, /overflow/);
});

test('it narrows a model that does not build down to one case', async () => {
  const edit = (source: string) => (source.includes('reciprocal') ? '#error on purpose\n' : source);
  const message = await failureWith(edit, 'add/itself', 'softmax/rows');
  assert.equal(message.match(/^\w+\/[\w-]+#\d+/gm), ['softmax/rows#0']);
});

test.run();
