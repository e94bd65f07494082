const suite = (displayName, folders) => ({
  displayName,
  testEnvironment: 'node',
  testMatch: folders.map((folder) => `<rootDir>/test/${folder}/**/*.test.ts`),
  setupFiles: ['<rootDir>/test/support/random.ts'],
  extensionsToTreatAsEsm: ['.ts'],
  transform: { '\\.ts$': '<rootDir>/test/support/jest/transform.js' },
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
  modulePathIgnorePatterns: ['<rootDir>/dist/'],
});

export default {
  testTimeout: 60_000,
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
