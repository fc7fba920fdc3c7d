// Downloads from a server of the test's own, on loopback.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { isModelName } from '../../../../sdk/formats/transformers/hub.js';
import { loadTransformer } from '../../../../sdk/index.js';
import { rejectionOf } from '../../../support/text-models.js';
import { filesOf } from '../../../support/transformers.js';
import { newFolder } from '../../fixtures.js';

const FILES = filesOf('gpt2', { shards: 2 });
const LAST_SHARD = 'model-00002-of-00002.safetensors';

/** As the hub does, it sends large files on to a store. `send` writes the last shard's body. */
async function withHub(send, action, files = FILES) {
  const asked = [];
  const server = createServer((request, response) => {
    const name = request.url.split('/').at(-1);
    asked.push(name);
    if (!(name in files) || request.url.includes('absent')) return response.writeHead(404).end();
    const body = Buffer.from(files[name]);
    const digest = (kind, start) =>
      `"${createHash(kind).update(start).update(body).digest('hex')}"`;
    if (!name.endsWith('.safetensors'))
      return response.writeHead(200, { etag: digest('sha1', `blob ${body.length}\0`) }).end(body);
    if (!request.url.startsWith('/store'))
      return response
        .writeHead(302, { location: `/store/${name}`, 'x-linked-etag': digest('sha256', '') })
        .end();
    return name === LAST_SHARD ? send(response, body) : response.end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const cache = newFolder();
  Object.assign(process.env, {
    HF_ENDPOINT: `http://127.0.0.1:${server.address().port}`,
    EDGEQ_CACHE_DIR: cache,
  });
  try {
    await action(asked, () => readdirSync(join(cache, 'models')));
  } finally {
    server.close().closeAllConnections();
  }
}

const whole = (response, body) => response.end(body);

test('a model is downloaded once', () =>
  withHub(whole, async (asked, cached) => {
    assert.is((await loadTransformer('maker/tiny')).task, 'generation');
    const requests = asked.length;
    await loadTransformer('maker/tiny');
    assert.equal([asked.length, cached()], [requests, ['maker--tiny']]);
  }));

const FAULTS = {
  'cut off': (response, body) => {
    response.writeHead(200, { 'content-length': body.length });
    response.write(body.subarray(0, 999), () => response.destroy());
  },
  'short, with no length stated': (response, body) =>
    response.write(body.subarray(0, 999), () => response.end()),
  changed: (response, body) => response.end(body.with(body.length - 1, 1)),
  refused: (response) => response.writeHead(403).end(),
};

for (const [fault, send] of Object.entries(FAULTS)) {
  test(`a download that is ${fault} leaves nothing`, () =>
    withHub(send, async (_, cached) => {
      assert.match(
        (await rejectionOf(loadTransformer('maker/tiny'))).message,
        'cannot be downloaded',
      );
      assert.equal(cached(), []);
    }));
}

test('an unknown name is reported, and an unknown architecture before its weights are fetched', () =>
  withHub(
    whole,
    async (asked) => {
      assert.match(
        (await rejectionOf(loadTransformer('absent'))).message,
        'there is no such model',
      );
      assert.match((await rejectionOf(loadTransformer('other'))).message, 'architecture mamba');
      assert.equal([...new Set(asked)], ['config.json']);
    },
    { ...FILES, 'config.json': '{"model_type":"mamba"}' },
  ));

test('a mistyped path is no name', () => {
  const paths = ['model.tflite', './model', 'a/b/c', 'test/absent', '../x', 'C:\\x', 'x.Q8'];
  assert.equal(paths.filter(isModelName), []);
  assert.ok(['t5-small', 'maker/Tiny-1.1B-v1.0'].every(isModelName));
});

test.run();
