// A VPP collector: a `thread` node for each of a VPP's threads, with the CPU that it runs on.
//
//   vppscope agent --plugin ./threads.mjs

/** @type {import('vppscope/plugin').VppCollector} */
const threads = {
  name: 'threads',
  requests: ['show_threads'],

  start(vpp) {
    /** @type {import('vppscope/plugin').Fields[] | undefined} */
    let rows;
    return {
      async read() {
        rows ??= (await vpp.call('show_threads')).structs('thread_data');
      },

      describe(draft) {
        for (const row of rows ?? []) {
          draft.addNode(row.text('name'), {
            Type: 'thread',
            Name: row.text('name'),
            CpuID: row.number('cpu_id'),
          });
        }
      },
    };
  },
};

/** @type {import('vppscope/plugin').Plugin} */
export default { name: 'threads', collectors: [threads] };
