export interface ConnectOptions {
  /** Such as `redis://:password@host:6379`, or `rediss://` for TLS. */
  redis: string | URL;
  /** A folder that every worker sees at the same path. It is created if need be. */
  scratch: string | URL;
  /** The workers' `--queue`; 'default' if left out. */
  queue?: string;
  /** The most tasks of a job that Redis holds at once; 1024 by default. */
  window?: number;
  /** How often a task that throws is run before the job fails; 3 by default. */
  attempts?: number;
  /** Milliseconds without any worker after which a job fails; 10,000 by default. */
  workerTimeout?: number;
  /** Milliseconds without Redis after which a running job fails; 30,000 by default. */
  redisTimeout?: number;
  /**
   * When to continue an interrupted job. 'checked' (the default) compares the size and time of every
   * input file, 'trusted' takes Zarr chunks to be unchanged, and 'off' always starts again.
   */
  resume?: 'checked' | 'trusted' | 'off';
  /** Stands for whatever else decides the result. Only a job with the same tag is continued. */
  tag?: string;
  /** Keeps the finished tasks of a job that fails or is aborted, for the next run to continue. */
  keepUnfinished?: boolean;
}
