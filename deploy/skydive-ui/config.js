// A configuration for skydive-ui, which evaluates this file and takes its last value. Icons are Font Awesome 5's.
(() => {
  const LEVELS = { vpp: 7015, bridge: 7040, port: 7045 };
  const ICONS = new Map([
    ['vpp', '\uf2db'],
    ['bridgedomain', '\uf6ff'],
    ['memif', '\uf538'],
    ['loopback', '\uf01e'],
    ['af_packet', '\uf1e6'],
    ...['vxlan', 'gre', 'ipip'].map((type) => [type, '\uf55b']),
    ...['ipsec', 'wireguard'].map((type) => [type, '\uf023']),
  ]);
  const KUBERNETES = new Map([
    ['cluster', 3010],
    ['node', 3020],
    ['pod', 3040],
  ]);

  function levelOf({ Type, Driver, K8s }) {
    if (Type === 'vpp') return LEVELS.vpp;
    if (Type === 'bridgedomain') return LEVELS.bridge;
    if (Driver === 'vpp') return LEVELS.port;
    return K8s ? KUBERNETES.get(Type) : undefined;
  }

  const panel = (field, icon) => ({ field, title: field, expanded: true, icon });

  // skydive-ui has taken the levels' titles before it loads this file, so the hook for them comes too late.
  globalThis.App?.tc?.weightTitles?.set(LEVELS.vpp, 'VPPs').set(LEVELS.port, 'VPP interfaces');

  return {
    nodeAttrs: (attrs, { data }) => ({
      ...attrs,
      icon: ICONS.get(data.Type) ?? attrs.icon,
      weight: levelOf(data) ?? attrs.weight,
    }),
    nodeDataFields: (fields) => [...fields, panel('VPP', '\uf2db'), panel('Tunnel', '\uf55b')],
    // Links are always drawn, and not only under the pointer.
    defaultLinkTagMode: () => 3,
  };
})();
