export default {
  testEnvironment: './test/support/environment.js',
  testMatch: ['<rootDir>/test/**/*.test.js'],
  roots: ['<rootDir>/test'],
  // Tests run on the built package, as users do.
  transform: {},
  testTimeout: 60_000,
  maxWorkers: 2,
  workerIdleMemoryLimit: '1500MB',
};
