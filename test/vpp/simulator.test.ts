import { expect, test } from '@jest/globals';
import { Box } from '../support/box.js';
import { recordingProxy } from '../support/recording.js';
import {
  comparable,
  configureForwarding,
  configureReference,
  FORWARDING_PLUGINS,
  forwardingCommands,
  PRETEND_HOST,
  referenceAnswers,
  referenceCommands,
  referencePortAnswers,
} from '../support/reference-vpp.js';
import { simulatedVpp, watch } from '../support/seeds.js';
import { eventually } from '../support/wait.js';
import { executeEach } from './busy-vpp.js';
import { startVpp } from './real-vpp.js';

test('a seed publishes the same of the simulator as of this VPP', async () => {
  const box = await (await Box.host('host')).container('reference');
  box.sh('ip link add uplink type veth peer name far; ip link set uplink up; ip link set far up');
  const real = await startVpp(box, { morePlugins: FORWARDING_PLUGINS });
  const isRecent = real.release >= '22.02';
  real.configure(...referenceCommands(isRecent));
  if (isRecent) executeEach(real, forwardingCommands(real.release));
  const proxy = await recordingProxy(real.apiSocket);
  const ofReal = watch({ vpp: proxy.path }, { hostContext: PRETEND_HOST });
  await ofReal.looks(100);
  const answersOf = async ({ agent }: typeof ofReal) => [
    await referenceAnswers(agent),
    isRecent && (await referencePortAnswers(agent)),
  ];
  const answers = await answersOf(ofReal);
  if (process.env.VPPSCOPE_RECORD) proxy.save(real.release);

  const { vpp } = await simulatedVpp({
    release: real.release < '20.01' ? '19.08' : real.release < '26.02' ? '22.02' : '26.06',
    hasAcls: true,
  });
  configureReference(vpp);
  if (isRecent) configureForwarding(vpp);
  const ofSimulator = watch({ vpp: vpp.socketPath }, { hostContext: PRETEND_HOST });
  await ofSimulator.looks(1);

  expect(ofReal.logger.warnings).toEqual([]);
  const isSimulated = real.release === vpp.release;
  // Defaults such as a tunnel's MTU drift between the releases that the simulator plays.
  const view = (graph: typeof ofReal.graph) => (isSimulated ? comparable(graph) : comparable(graph).edges);
  await eventually(() => expect(view(ofSimulator.graph)).toEqual(view(ofReal.graph)), 2000);
  if (isSimulated) expect(await answersOf(ofSimulator)).toEqual(answers);
});
