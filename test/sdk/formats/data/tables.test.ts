import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { indices } from '../../../../codegen/numbers.js';
import { fileOf, load, refuses } from './support.js';

const CLEAN = 'a,b,c,label\n1.5,-2,3000,thé\n4,0.25,6,big dog\n';
const VALUES = [1.5, -2, 3000, 4, 0.25, 6];
const read = (text: string | Uint8Array, options = {}, size = 3) =>
  load(fileOf(text), [1, size], options);

const LABELLED = {
  clean: CLEAN,
  'semicolons and decimal commas': CLEAN.replaceAll(',', ';').replaceAll('.', ','),
  tabs: CLEAN.replaceAll(',', '\t'),
  pipes: CLEAN.replaceAll(',', ' | '),
  'aligned with spaces': '  a    b\tc label\n1.5   -2 3e3 thé\n  4 0.25   6  "big dog" \n',
  'CRLF and a BOM': `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`,
  CR: CLEAN.replaceAll('\n', '\r'),
  'Latin-1': Buffer.from(CLEAN, 'latin1'),
  'UTF-16': Buffer.from(`\ufeff${CLEAN}`, 'utf16le'),
  'big-endian UTF-16 with no BOM': Buffer.from(CLEAN, 'utf16le').swap16(),
  'a sep= line': `sep=:\n${CLEAN.replaceAll(',', ':')}`,
  'quoted decimal commas': 'a,b,c,Class\n"1,5", "-2","3000","thé"\n4,"0,25",6,"big dog"',
  'thousands in groups': 'a;b;c;y\n1,5;−2;3.000,0;thé\n4;0,25;6;big dog\n',
  'blank lines and trailing separators': `\n${CLEAN.replaceAll('\n', ',\n\n,,,\n')}`,
  'a title and units': `Run 7,,,\n${CLEAN.replace('\n', '\nm,m,kg,\n')}`,
  'a repeated header': CLEAN.replace('\n4', '\na,b,c,label\n4'),
  "pandas' index": ',a,b,c,target\n0,1.5,-2,3000,thé\n1,4,0.25,6,big dog\n',
  "pandas' numbered columns": CLEAN.replace('a,b,c', '0,1,2'),
  'names that are numbers': CLEAN.replace('a,b,c', '400,410,420'),
  'axes and a label': CLEAN.replace('a,b,c', 'x,y,z'),
  'words, and no header': 'thé,1.5,-2,3000\nbig dog,4,0.25,6\n',
  'words under any name': CLEAN.replace('label', 'species'),
};

for (const [name, text] of Object.entries(LABELLED)) {
  test(`reads a labelled table: ${name}`, async () => {
    const { values, labels, classNames, warnings } = await read(text);
    assert.equal(
      { values, labels, classNames, warnings },
      { values: VALUES, labels: [1, 0], classNames: ['big dog', 'thé'], warnings: [] },
    );
  });
}

test('reads tables without labels', async () => {
  const texts = [
    '1.5,-2,3000\n4,.25,+6',
    '1,5 -2 3000\n4 0,25 6\n',
    '# a b c\n1.5e+00 -2.0e+00 3.0e+03\n# again\n4 0.25 6\n',
    'x,y,z\n1.5,-2,3000\n4,0.25,6\n',
    ',0,1,2\n0,1.5,-2,3000\n1,4,0.25,6\n',
  ];
  for (const text of texts) {
    const { values, labels } = await read(text);
    assert.equal({ values, labels }, { values: VALUES, labels: undefined }, text);
  }
  assert.equal((await read('volts\n1.5\n-2\n', {}, 1)).values, [1.5, -2]);
  assert.equal((await read('sep=;\n1,5\n-2\n', {}, 1)).values, [1.5, -2]);
  assert.equal((await read('a,b,c\n0,1,2\n3,4,5\n')).values, indices(6));
});

test('warns of the lines and columns that it leaves out', async () => {
  const counted = await read('0,1,2\n1.5,-2,3000\n4,0.25,6\n');
  assert.equal(counted.values, VALUES);
  assert.match(counted.warnings[0], /line 1 .* read as a header/);
  const spare = await read('id,a,b,c,note,y\n7,1.5,-2,3000,,1\n8,4,0.25,6,wet,0\n');
  assert.equal([spare.values, spare.labels], [VALUES, [1, 0]]);
  assert.match(spare.warnings.join(), /leaving out the columns id,.* note/);
});

test('takes the label column by name or by number', async () => {
  const rows = '1.5,2.0,-2,3000\n4,0.0,0.25,6\n';
  for (const [header, labelColumn] of [
    ['a,Digit,b,c\n', 'digit'],
    ['', '2'],
  ]) {
    const { values, labels } = await read(header + rows, { labelColumn });
    assert.equal({ values, labels }, { values: VALUES, labels: [2, 0] });
  }
  await refuses(read(CLEAN, { labelColumn: 'kind' }), /no columns named "kind".* a, b, c, label/);
});

test('joined tables are matched by the names of their columns', async () => {
  const join = (text: string) => load([fileOf(CLEAN), fileOf(text)], [1, 3]);
  const { values, labels } = await join('label;C;a;b\nant;9;7;8\n');
  assert.equal({ values, labels }, { values: [...VALUES, 7, 8, 9], labels: [2, 1, 0] });
  await refuses(join('a,b,d,label\n1,2,3,ant\n'), /it lacks c/);
});

test("a line holds the values of all the model's inputs", async () => {
  const { inputs } = await load(fileOf(CLEAN), { first: [1, 1], second: [1, 2] });
  assert.equal(inputs, [
    [1.5, 4],
    [-2, 3000, 0.25, 6],
  ]);
});

test('lines are counted rightly through a long file', async () => {
  const text = indices(12_000)
    .map((row) => `${row + 5},1,2\r\n`)
    .join('');
  assert.equal((await read(text)).values.slice(-3), [12_004, 1, 2]);
  await refuses(read(`${text}1,x,2\r\n`), /line 12001, column 2/);
});

const REFUSED: [string | Uint8Array, RegExp, number?][] = [
  ['a,b,c\n1,,3\n4,5,6\n', /line 2, column 2: the cell is empty/],
  ['1\t\t3\n4\t5\t6\n', /line 1, column 2: the cell is empty/],
  ['\t2\t3\n4\t5\t6\n', /line 1, column 1: the cell is empty/],
  ['1,abc,3\n4,5,6\n', /line 1, column 2: "abc" is not a number/],
  ['1,2,3\n4,0x5,6\n', /line 2, column 2: "0x5" is not a number/],
  ['1,2,3\n\n4,5,NaN\n', /line 3, column 3: "NaN" is not a finite/],
  ['1,2,3\n4,5,1e39\n', /line 2, column 3: .* not a finite/],
  ['1,2,3\n#DIV/0!,5,6\n', /line 2, column 1/],
  ['1,2,3\n#NV,5,6\n', /line 2, column 1/],
  ['1,2,3\n4,5,6,7\n', /line 2 has 4 cells, but line 1 has 3/],
  ['1,2,3\n4,"5,6\n', /quotes after line 1/],
  ['a,b,c,y\n1,2,3,\n', /line 2, column 4: the label is missing/],
  ['1,2,3,4\n5,6,7,8\n', /4 columns, but the model takes 3.* 1 for the first, 4 for the last/],
  ['w,x,y,z\n1,2,3,4\n', /--label-column/],
  ['a,b,label\n1,2,3\n', /2 columns besides the label/],
  ['a,b,class,label\n1,2,3,4\n', /any of the columns class, label/],
  ['1,5;2.5;3\n', /column 2: .* mix commas and points/],
  ['"1,234",2,3\n', /decimal mark or a thousands separator/],
  ['1.234;2;3\n', /decimal mark or a thousands separator/],
  ['1,5\n2,0\n', /one number with a decimal comma, or two/, 1],
  ['a,b,c\n', /no lines of numbers/],
  [Uint8Array.of(0x1f, 0x8b, 8, 0, 0x31), /Unpack it/],
  ['', /empty/],
];

test('says where and why it cannot read a table', async () => {
  for (const [text, expected, size] of REFUSED) await refuses(read(text, {}, size), expected);
});

test.run();
