import type { Command } from '../arguments.js';

export const worker: Command = {
  summary: 'Run the tasks that clients of xbatch/cluster put on a Redis queue',
  operands: [],
  flags: {
    redis: {
      value: 'URL',
      help: 'redis://host:port; or set XBATCH_REDIS, which keeps a password out of ps',
    },
    root: {
      value: 'FOLDER',
      help: 'Run functions and models only from modules under it; none by default',
    },
    queue: { value: 'NAME', help: "'default' by default" },
    threads: { value: 'N', help: 'One for each core by default' },
    concurrency: { value: 'N', help: 'Tasks at once; one for each thread by default' },
    'retry-after': {
      value: 'SECONDS',
      help: "How soon this worker's tasks are retried if it dies; 15 by default",
    },
  },
  example: 'xbatch worker --redis redis://localhost:6379 --root /shared/code',
  async run(args, signal) {
    const redis = args.text('redis') ?? process.env.XBATCH_REDIS ?? args.required('redis');
    const { serve } = await import('../../cluster/worker/serve.js');
    const tasks = await serve({
      redis,
      root: args.text('root'),
      queue: args.text('queue'),
      threads: args.number('threads'),
      concurrency: args.number('concurrency'),
      retryAfter: args.number('retry-after'),
      signal,
      log: (line) => console.error(`xbatch worker: ${line.replace(/\p{Cc}+/gu, ' ')}`),
    });
    return { text: `Stopped after ${tasks} tasks`, json: { tasks } };
  },
};
