// A client for tests to kill: node client.js '<JSON>'.
import * as xb from 'xbatch';
import { connect } from 'xbatch/cluster';
import { traced } from './fixtures.js';

const { options, input, output, folder, held } = JSON.parse(process.argv[2]);
const array = (await xb.openZarr(input, { chunks: { time: 1 } })).get('sst');
await xb.toZarr(traced(array, { folder }, held), output, {
  executor: await connect(options),
  progress: ({ done, total }) => console.log(`${total - done} left.`),
});
