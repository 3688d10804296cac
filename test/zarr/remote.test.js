import { createServer } from 'node:http';
import { inspect } from 'node:util';
import * as xb from 'xbatch';
import {
  asMap,
  expectStore,
  listed,
  loadStored,
  openStored,
  recorded,
  recordedArray,
  sample,
} from './support.js';

const SHARDS = recordedArray('v3 shards');
const SHARD_KEY = '/a/c/0/0/0';
const ONLY_A = { variables: ['a'] };
const servers = [];

afterEach(() => {
  for (const server of servers.splice(0)) server.close().closeAllConnections();
});

/** Serves recorded files below /data. `intercept` may answer a request itself, and then returns true. */
async function serve(files, intercept = () => false) {
  const [store, log] = [asMap(files), []];
  const server = createServer((request, response) => {
    const url = new URL(request.url, 'http://127.0.0.1');
    const key = decodeURIComponent(url.pathname.slice('/data'.length));
    const { range, authorization } = request.headers;
    log.push({ key, range, authorization, search: url.search });
    const bytes = store.get(key);
    if (
      intercept({
        key,
        range,
        bytes,
        response,
        count: log.filter((entry) => entry.key === key).length,
      })
    )
      return;
    if (!bytes) return void response.writeHead(404).end('<html>Not found</html>');
    if (!range) return void response.end(bytes);
    const [from, to] = range.slice('bytes='.length).split('-');
    const [first, last] = from ? [+from, +to] : [bytes.length - to, bytes.length - 1];
    response.writeHead(206, { 'content-range': `bytes ${first}-${last}/${bytes.length}` });
    response.end(bytes.subarray(first, last + 1));
  });
  servers.push(server);
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  return { url: `http://127.0.0.1:${server.address().port}/data`, log };
}

const answer =
  (status) =>
  ({ response }) =>
    response.writeHead(status).end();
const cutOff = ({ response }) =>
  response.writeHead(200, { 'content-length': 999 }).write('x', () => response.destroy()) || true;
const onShard = (act) => (request) => request.key === SHARD_KEY && act(request);

test.each([2, 3])('a version %i dataset opens from its URL', async (version) => {
  const { url } = await serve(recorded.datasets[version]);
  for (const source of [url, `${url}/`, new URL(url)]) await expectStore(source, sample());
  await expect(xb.openZarr(url, { consolidated: false })).rejects.toThrow('`variables`');
  await expect(xb.openZarr(`${url}/absent`)).rejects.toThrow('not a Zarr store');
});

test('a zip archive opens from its URL, by ranges', async () => {
  const { url, log } = await serve(recorded.zips);
  await expectStore(`${url}/stored.zip`, sample());
  expect(log.filter(({ range }) => !range)).toEqual([]);
});

test('one chunk of a shard takes two ranges, and a 404 is fill', async () => {
  const { url, log } = await serve(SHARDS.files);
  const array = await openStored(url, ONLY_A);
  log.length = 0;
  await array.isel({ t: 0, y: 0, x: 0 }).load();
  expect(log.map(({ key, range }) => `${key} ${range}`)).toEqual([
    `${SHARD_KEY} bytes=-68`,
    expect.stringMatching(/bytes=\d+-\d+$/),
  ]);
  expect(listed(await array.load())).toEqual(SHARDS.values);
});

test.each([
  ['ignores ranges', ({ bytes, response }) => bytes && response.end(bytes)],
  [
    'fails three times',
    onShard((request) => [0, answer(503), cutOff, answer(429)][request.count]?.(request)),
  ],
])('a server that %s gives the right values', async (_, intercept) => {
  const { url } = await serve(SHARDS.files, intercept);
  expect(listed(await loadStored(url, ONLY_A))).toEqual(SHARDS.values);
});

test('version 2 opens where absent keys answer 403', async () => {
  const { url } = await serve(
    recorded.datasets[2],
    (request) => !request.bytes && answer(403)(request),
  );
  expect((await xb.openZarr(url, { dropVariables: 'label' })).attrs.title).toBe('sample');
});

describe('a failed request is never fill', () => {
  const wrongRange = ({ bytes, response }) =>
    response
      .writeHead(206, { 'content-range': `bytes 0-67/${bytes.length}` })
      .end(bytes.subarray(0, 68));
  const changing = ({ response, count }) => void response.setHeader('etag', `"${count}"`);
  const vanishing = (request) => request.count > 1 && answer(404)(request);

  test.each([
    ['HTTP 500, after 4 attempts', answer(500), 4],
    ['after 4 attempts', cutOff, 4],
    ['HTTP 403', answer(403), 1],
    ['HTTP 204', answer(204), 1],
    ['another range', wrongRange, 1],
    ['changed while', changing, 2],
    ['removed while', vanishing, 2],
  ])('%s', async (problem, act, requests) => {
    const { url, log } = await serve(SHARDS.files, onShard(act));
    const loading = (await openStored(url, ONLY_A)).isel({ t: 0, y: 0, x: 0 }).load();
    await expect(loading).rejects.toMatchObject({
      path: url + SHARD_KEY,
      message: expect.stringContaining(problem),
    });
    expect(log.filter(({ key }) => key === SHARD_KEY)).toHaveLength(requests);
  });

  test('a login page in place of metadata, and a body without end', async () => {
    const page = await serve({}, ({ response }) => response.end('<!doctype html><p>Sign in'));
    await expect(xb.openZarr(page.url)).rejects.toThrow('web page');
    const flood = ({ key, response }) =>
      key === '/a/0.0.0' && (response.write(Buffer.alloc(1 << 20)) || true);
    const { url } = await serve(recordedArray('v2 f4').files, flood);
    await expect(loadStored(url, ONLY_A)).rejects.toThrow('more than the limit');
  });

  test('a signal stops a request that gets no answer', async () => {
    const controller = new AbortController();
    const { url } = await serve(
      SHARDS.files,
      onShard(() => (controller.abort(new Error('enough')), true)),
    );
    await expect(
      (await openStored(url, ONLY_A)).load({ signal: controller.signal }),
    ).rejects.toThrow('enough');
  });
});

test('a password and a query go to the server and into no message', async () => {
  const { url, log } = await serve(SHARDS.files, onShard(answer(400)));
  const secret = `${url.replace('//', '//me:hunter%402@')}?token=hunter3`;
  const dataset = await xb.openZarr(secret, ONLY_A);
  const failures = await Promise.all(
    [
      dataset.load(),
      xb.openZarr(secret),
      xb.openZarr(secret, { group: 'absent' }),
      xb.openZarr(secret.replace(/:\d+\//, ':port/')),
      xb.openZarr(secret.replace('http', 'ftp')),
      xb.toZarr(sample(), secret),
    ].map((promise) =>
      promise.then(
        () => 'no failure',
        (error) => error,
      ),
    ),
  );
  expect(failures).not.toContain('no failure');
  expect(inspect([failures, dataset, dataset.encoding], { depth: 9 })).not.toContain('hunter');
  expect(dataset.encoding.source).toBe(url);
  const sent = new Set(log.map(({ authorization, search }) => `${authorization} ${search}`));
  expect([...sent]).toEqual([`Basic ${btoa('me:hunter@2')} ?token=hunter3`]);
});
