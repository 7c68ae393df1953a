// For scripts/test-package.js. Files run side by side, and the tests of each in turn: most keep a core busy.
export default { files: ['test/package/*.test.js'], concurrency: 2, workerThreads: false, timeout: '20m' };
