const suite = (displayName, folders) => ({
  displayName,
  testEnvironment: 'node',
  testMatch: folders.map((folder) => `<rootDir>/test/${folder}/**/*.test.ts`),
  setupFiles: ['<rootDir>/test/support/random.ts'],
  extensionsToTreatAsEsm: ['.ts'],
  transform: { '\\.ts$': '<rootDir>/test/support/jest/transform.js' },
  resolver: '<rootDir>/test/support/jest/resolver.cjs',
  modulePathIgnorePatterns: ['<rootDir>/dist/'],
});

export default {
  testTimeout: 60_000,
  // Jest's default leaves a core to its main process, which is idle, so on two cores it would use one.
  maxWorkers: '100%',
  projects: [
    {
      ...suite('unit', ['graph', 'probes', 'server', 'client', 'cli', 'release']),
      testEnvironment: '<rootDir>/test/support/jest/environment.js',
      runtime: '<rootDir>/test/support/jest/runtime.cjs',
    },
    suite('system', ['system']),
    suite('vpp', ['vpp']),
    suite('ligato', ['ligato']),
    suite('conformance', ['conformance']),
  ],
};
