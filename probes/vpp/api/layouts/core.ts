import {
  array,
  bytes,
  details,
  i32,
  type Layout,
  type LayoutTable,
  reply,
  request,
  string,
  struct,
  u16,
  u32,
} from '../../codec/layout.js';

/** The handshake has fixed IDs and one layout, since it comes before the table of messages. */
export const HANDSHAKE = {
  requestId: 15,
  replyId: 16,
  request: details({ name: string(64) }),
  reply: request({
    response: i32,
    index: u32,
    count: u16,
    message_table: array(struct({ index: u16, name: string(64) }), 'count'),
  }),
};

export const EMPTY_REQUEST = { '51077d14': request() };

/** One interface, or all. The layout kept its shape when its CRC changed. */
export const BY_INTERFACE = { '529cb13f f9e6675e': request({ sw_if_index: u32 }) };

const threads = (text: typeof string | typeof bytes): Layout =>
  reply({
    count: u32,
    thread_data: array(
      struct({ id: u32, name: text(64), type: text(64), pid: u32, cpu_id: u32, core: u32, cpu_socket: u32 }),
      'count',
    ),
  });

export const CORE_LAYOUTS: LayoutTable = {
  control_ping: EMPTY_REQUEST,
  control_ping_reply: { f6b0b8ca: reply({ client_index: u32, vpe_pid: u32 }) },
  show_version: EMPTY_REQUEST,
  show_version_reply: {
    b9bcf6df: reply({
      program: string(),
      version: string(),
      build_date: string(),
      build_directory: string(),
    }),
    c919bde1: reply({
      program: string(32),
      version: string(32),
      build_date: string(32),
      build_directory: string(256),
    }),
  },
  show_threads: EMPTY_REQUEST,
  show_threads_reply: { f5e0b66f: threads(bytes), efd78e83: threads(string) },
  cli_inband: { 'b1ad59b3 f8377302': request({ cmd: string() }) },
  cli_inband_reply: { '6d3c80a4 05879051': reply({ reply: string() }) },
  get_api_json: EMPTY_REQUEST,
  get_api_json_reply: { ea715b59: reply({ json: string() }) },
};
