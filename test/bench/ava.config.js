// For `npm run test:bench`. The tests of the benchmarks are too slow for `npm test`.
export default { files: ['test/bench/*.test.js'], workerThreads: false, timeout: '10m' };
