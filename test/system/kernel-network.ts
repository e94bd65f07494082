import { openSync } from 'node:fs';
import { type Question, type Reply, replyShape } from '../../graph/paths/agent-rpc.js';
import { withDescriptor } from '../../probes/host/descriptors.js';
import { insideNamespace } from '../../probes/host/setns.js';
import { answerFromStack } from '../../probes/linux/answers.js';
import { NetlinkSocket } from '../../probes/linux/netlink-socket.js';
import { Box } from '../support/box.js';

type Unowned<Each> = Each extends Question ? Omit<Each, 'owner'> : never;

/** The indexes of the router's links. Each end's only link has the index `END`. */
export const [TO_A, TO_B, END] = [11, 12, 10];
export const MAC_OF_ROUTER = '02:00:00:00:01:01';

/** Joins the namespaces `a` (10.1.0.2, fd01::2) and `b` (10.2.0.2, fd02::2) through the router `r`. */
export async function routedNamespaces() {
  const host = await Box.host('node1');
  host.sh(`for ns in a r b; do
      ip netns add $ns; ip -n $ns link set lo up
      ip netns exec $ns sh -c 'cd /proc/sys/net; echo 0 | tee ipv4/conf/*/rp_filter ipv4/ip_forward ipv6/conf/*/accept_dad'
    done
    for end in a:1 b:2; do
      ns=\${end%:*} n=\${end#*:}
      ip -n r link add to-$ns index 1$n address 02:00:00:00:0$n:01 type veth peer name eth0 index ${END} netns $ns
      ip -n r addr add 10.$n.0.1/24 dev to-$ns; ip -n r addr add fd0$n::1/64 dev to-$ns; ip -n r link set to-$ns up
      ip -n $ns addr add 10.$n.0.2/24 dev eth0; ip -n $ns addr add fd0$n::2/64 dev eth0; ip -n $ns link set eth0 up
      ip -n $ns route add default via 10.$n.0.1; ip -n $ns route add default via fd0$n::1
    done
    ip netns exec r sh -c 'cd /proc/sys/net; echo 1 | tee ipv4/ip_forward ipv6/conf/all/forwarding'
    ip netns exec a ping -c1 -w10 fd02::2`);
  const sh = (namespace: string, script: string) =>
    host.sh(`ip netns exec ${namespace} bash -e <<'END'\n${script}\nEND`);
  const within = <Result>(namespace: string, act: () => Result) =>
    withDescriptor(openSync(`/proc/${host.pid}/root/run/netns/${namespace}`, 'r'), (target) =>
      insideNamespace('net', target, act),
    );
  return {
    host,
    within,
    sh,
    set: (namespace: string, setting: string, value: number) =>
      sh(namespace, `echo ${value} >/proc/sys/net/${setting}`),
    pings: (namespace: string, ...args: string[]) =>
      host.run(['ip', 'netns', 'exec', namespace, 'ping', '-c1', '-W0.5', ...args]).status === 0,
    /** Returns the reply as the server would read it. */
    ask(namespace: string, question: Unowned<Question>): Reply {
      const inside = <Result>(act: () => Result) => within(namespace, act);
      const requests = inside(() => new NetlinkSocket());
      try {
        const reply = answerFromStack({ requests, inside }, { ...question, owner: namespace });
        return replyShape.parse(JSON.parse(JSON.stringify(reply)));
      } finally {
        requests.close();
      }
    },
  };
}
