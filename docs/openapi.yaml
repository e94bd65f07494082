openapi: 3.1.0
info:
  title: vppscope
  version: 0.2.0
  description: >-
    The HTTP routes of a vppscope server. Errors are plain text. A long answer is gzipped on request.
    Any method but GET is refused with 403 for a page whose origin is not allowed, and so is a token whose
    role does not allow the request. While the journal takes no changes, `/readyz` and all writes answer 503.
    While the server starts, every route but `/healthz` answers 503 with `Retry-After`.
  license: { name: Apache-2.0, identifier: Apache-2.0 }
servers:
  - url: http://127.0.0.1:8082
security:
  - bearer: []
  - basic: []
  - header: []
  - query: []
  - cookie: []

paths:
  /api/topology:
    get:
      summary: The whole graph, sorted by ID
      parameters:
        - &at {
            name: at,
            in: query,
            schema: { type: string },
            description: 'As it was then: 15m, RFC 3339, epoch or now~EPOCH_MS. A time that is malformed, or outside the history, gets 400',
          }
      responses:
        '200':
          description: The graph
          headers: &position
            X-Vppscope-Epoch: { required: true, schema: { type: string } }
            X-Vppscope-Sequence: { required: true, schema: { type: integer } }
          content:
            application/json: { schema: { $ref: '#/components/schemas/Graph' } }
            text/vnd.graphviz: { schema: { type: string } }
        '401': &unauthorized { $ref: '#/components/responses/Unauthorized' }
    post:
      summary: Ask a Gremlin query
      parameters: [*at]
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                GremlinQuery: { type: [string, 'null'], examples: ['G.V().Has("Name", $name)'] }
                Params: { type: [object, 'null'], description: The values of `$name` in the query }
                IgnoreUnknownIds:
                  { type: [boolean, 'null'], description: 'An unknown ID gives nothing, and is no error' }
                Namespace: { type: [string, 'null'], description: Start from the pods of this namespace }
                Selector: { type: [string, 'null'], description: Start from the pods that have these labels }
                Explain: { type: [boolean, 'null'], description: 'Answer with the plan, and run nothing' }
      responses:
        '200':
          description: A list; a bare number for `Count` and `Sum`; one object for a sum of metrics
          headers: *position
          content:
            application/json: { schema: { type: [array, number, object] } }
            text/vnd.graphviz: { schema: { type: string } }
        '204': { description: The body or the query is empty }
        '400': &bad { $ref: '#/components/responses/BadRequest' }
        '401': *unauthorized
        '406':
          {
            description: The answer does not fit the format in `Accept`,
            content: &text { text/plain: { schema: { type: string } } },
          }
        '413': &large { $ref: '#/components/responses/TooLarge' }
        '429': { description: Too many queries are running, content: *text }

  /api/findings:
    get:
      summary: The findings that are neither too new nor muted, worst first
      parameters:
        - *at
        - &namespace { name: namespace, in: query, schema: { type: string }, description: Of pods }
        - &selector { name: selector, in: query, schema: { type: string }, description: Of pods' labels }
      responses:
        '200':
          description: The findings
          headers: *position
          content:
            application/json: { schema: { type: array, items: { $ref: '#/components/schemas/Finding' } } }
        '400': *bad
        '401': *unauthorized

  /api/chains:
    get:
      summary: The end-to-end connections
      parameters:
        - *at
        - *namespace
        - *selector
        - {
            name: through,
            in: query,
            schema: { type: string },
            description: Only those that depend on this VPP or host or namespace or interface,
          }
      responses:
        '200':
          description: The chains
          headers: *position
          content:
            application/json: { schema: { type: array, items: { $ref: '#/components/schemas/Chain' } } }
        '400': { $ref: '#/components/responses/BadRequest' }
        '401': *unauthorized

  /api/path:
    get:
      summary: The way between two ends, and back
      parameters:
        - *at
        - *namespace
        - { name: from, in: query, required: true, schema: { type: string } }
        - { name: to, in: query, required: true, schema: { type: string } }
        - name: proto
          in: query
          schema: { type: string }
          description: A protocol's name, such as tcp, or its number. With it the ACLs on the way are judged
        - { name: port, in: query, schema: { type: integer, minimum: 0, maximum: 65535 } }
        - { name: sourcePort, in: query, schema: { type: integer, minimum: 0, maximum: 65535 } }
        - name: size
          in: query
          schema: { type: integer, minimum: 28, maximum: 65535 }
          description: The size of the IP packet in bytes, which may not be fragmented
      responses:
        '200':
          description: The path
          content:
            application/json:
              schema:
                type: object
                required: [From, To, Verdict, Forward, Back, Notes]
                properties:
                  Verdict: { $ref: '#/components/schemas/Verdict' }
                  Forward: { $ref: '#/components/schemas/Way' }
                  Back: { $ref: '#/components/schemas/Way' }
                  Mtu:
                    { type: integer, description: The largest IP packet that passes both ways unfragmented }
                  Narrowest: { type: string, description: The interface that sets the MTU }
                  Assumes: { $ref: '#/components/schemas/Texts' }
                  Notes: { $ref: '#/components/schemas/Texts' }
        '400': { $ref: '#/components/responses/BadRequest' }
        '401': *unauthorized
        '429': { description: Too many paths are being traced, content: *text }

  /api/drops:
    get:
      summary: The drops that are rising in all VPPs, worst first
      parameters: [*at]
      responses:
        '200':
          description: The drops, how many VPPs are read, and those whose drops are unknown
          content:
            application/json:
              schema:
                type: object
                required: [At, Drops, Read, Unread]
                properties:
                  Drops:
                    type: array
                    items:
                      allOf: [{ $ref: '#/components/schemas/DropRate' }]
                      required: [Node, Name, Host, Meaning, Cause]
                  Read: { type: integer }
                  Unread: { type: array, items: { type: object, required: [Node, Name, Host, Reason] } }
        '401': *unauthorized

  /api/export/{format}:
    get:
      summary: The graph or a query's result, in another tool's format
      parameters:
        - name: format
          in: path
          required: true
          schema: { enum: [skydive, graphology, cytoscape, grafana, dot, mermaid, graphml, html] }
        - { name: query, in: query, schema: { type: string }, description: By default the whole graph }
        - {
            name: params,
            in: query,
            schema: { type: string },
            description: The values of `$name` as a JSON object,
          }
        - { name: level, in: query, schema: { enum: [interface, vpp, host], default: interface } }
        - *at
      responses:
        '200':
          description: The export
          headers: *position
          content:
            application/json: { schema: { type: [array, object] } }
            text/vnd.graphviz: { schema: { type: string } }
            text/vnd.mermaid: { schema: { type: string } }
            application/graphml+xml: { schema: { type: string } }
            text/html: { schema: { type: string } }
        '400': *bad
        '401': *unauthorized
        '404': { description: There is no such format, content: *text }
        '429': { description: Too many exports or views are running, content: *text }

  /api/history:
    get:
      summary: How far back history goes, and the latest moments at which findings changed
      responses:
        '200':
          description: Times are epoch milliseconds. `Frozen` says why the graph takes no changes, if it does not
          content: { application/json: { schema: { type: object, required: [Since, Until, Marks] } } }
        '401': *unauthorized

  /api/diff:
    get:
      summary: What came, went and changed between two times
      parameters:
        - { name: from, in: query, required: true, schema: { type: string } }
        - { name: to, in: query, schema: { type: string, default: now } }
      responses:
        '200':
          description: The most telling first
          content:
            application/json:
              schema:
                type: object
                required: [From, To, IsCut, Differences]
                properties:
                  Differences:
                    { type: array, items: { type: object, required: [What, Type, ID, Name, Detail] } }
                  NotCompared:
                    description: A phrase for each kind of state in which a change would not show
                    type: array
                    items: { type: string }
        '400': *bad
        '401': *unauthorized

  /api/search:
    get:
      summary: The best 20 nodes for a name, tag, address, MAC, index or VNI
      parameters:
        - *at
        - { name: text, in: query, schema: { type: string } }
      responses:
        '200':
          description: Whole matches first
          content:
            application/json:
              schema: { type: array, items: { type: object, required: [ID, Label, Type, Host, Match] } }
        '401': *unauthorized

  /api/details:
    get:
      summary: A node or a link, with both ends, their counters, findings and chains
      parameters:
        - *at
        - { name: id, in: query, required: true, schema: { type: string } }
      responses:
        '200':
          description: Each list holds at most 20
          content:
            application/json:
              schema:
                type: object
                required: [Ends, Neighbours, Findings, Chains]
                properties:
                  Ends: { type: array, items: { type: object, required: [Label, Node] } }
                  Link: { $ref: '#/components/schemas/Edge' }
                  Intents: { type: array, items: { type: object, required: [Label, Node] } }
                  Neighbours: { type: array, items: { type: object, required: [ID, Label, Via] } }
                  Findings: { type: array, items: { $ref: '#/components/schemas/Finding' } }
                  Chains: { type: array, items: { $ref: '#/components/schemas/Chain' } }
        '401': *unauthorized
        '404': { description: Nothing has that ID, content: *text }

  /:
    get:
      summary: The page
      security: []
      responses:
        '200': { description: The page, content: { text/html: { schema: { type: string } } } }
  /page.css:
    get:
      summary: Its style sheet
      security: []
      responses:
        '200': { description: The style sheet, content: { text/css: { schema: { type: string } } } }
  /page.js: &script
    get:
      summary: A script, which a page of any origin may load
      security: []
      responses:
        '200': { description: The script, content: { text/javascript: { schema: { type: string } } } }
  /element.js: *script
  /client.js: *script
  /skydive-ui.js: *script

  /api/mutes:
    get:
      summary: The mutes in force
      responses:
        '200':
          description: The mutes
          content:
            application/json: { schema: { type: array, items: { $ref: '#/components/schemas/Mute' } } }
        '401': *unauthorized
    post:
      summary: Silences findings. The same code and query again set a new time
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [Seconds]
              anyOf: [{ required: [Code] }, { required: [Query] }]
              properties:
                Code: { type: string }
                Query: { type: string, description: It gives nodes or findings }
                Params: { type: object }
                Reason: { type: string, maxLength: 1000 }
                Seconds: { type: number, exclusiveMinimum: 0, maximum: 2073600 }
      responses:
        '201':
          description: The mute
          content: { application/json: { schema: { $ref: '#/components/schemas/Mute' } } }
        '400': { $ref: '#/components/responses/BadRequest' }
        '401': *unauthorized
        '413': { $ref: '#/components/responses/TooLarge' }

  /api/mutes/{id}:
    parameters: [{ name: id, in: path, required: true, schema: { type: string } }]
    delete:
      summary: Lifts a mute
      responses:
        '204': { description: It is lifted }
        '401': *unauthorized
        '404': { $ref: '#/components/responses/NotFound' }

  /api/hosts/{name}:
    parameters:
      - { name: name, in: path, required: true, description: '`[SITE/]HOST`', schema: { type: string } }
    delete:
      summary: Forgets a silent host for good, with the findings that were last seen there
      responses:
        '200':
          description: It is forgotten
          content: { application/json: { schema: { type: object, required: [Name, EndedFindings] } } }
        '401': *unauthorized
        '404': { $ref: '#/components/responses/NotFound' }
        '409': { description: 'It still reports, or several sites have the name', content: *text }

  /metrics:
    get:
      summary: Counters, findings and the server's health, for Prometheus
      responses:
        '200': { description: The text format, content: *text }
        '401': *unauthorized

  /api/coverage:
    get:
      summary: What is watched, how freshly, and what is not
      parameters: [*at]
      responses:
        '200':
          description: What `vppscope status --json` prints
          content:
            application/json:
              schema:
                type: object
                required: [At, Hosts, Problems]
                properties:
                  At: { type: integer }
                  Hosts:
                    type: array
                    items:
                      type: object
                      required: [Site, Name, Sidecars, Namespaces, Vpps]
                      properties:
                        ControlPlanes: { type: array, items: { type: object, required: [Name, Values] } }
                  Clusters:
                    { type: array, items: { type: object, required: [Site, Nodes, Pods, Unmonitored] } }
                  Problems: { type: array, items: { type: string } }
                  Findings: { type: object, required: [Held, Muted] }
        '401': *unauthorized

  /api/node:
    get:
      summary: All nodes
      responses:
        '200':
          description: The nodes by ID
          content:
            application/json:
              { schema: { type: object, additionalProperties: { $ref: '#/components/schemas/Node' } } }
        '401': *unauthorized
    post:
      summary: Add a node, which needs a `Type` and a `Name`
      requestBody:
        required: true
        content:
          application/json: { schema: { $ref: '#/components/schemas/NewNode' } }
          application/yaml: { schema: { $ref: '#/components/schemas/NewNode' } }
      responses:
        '201': &node { $ref: '#/components/responses/Node' }
        '400': *bad
        '401': *unauthorized
        '413': *large
  /api/node/{id}:
    parameters: &id [{ name: id, in: path, required: true, schema: { type: string } }]
    get:
      summary: One node
      responses:
        '200': *node
        '401': *unauthorized
        '404': &missing { $ref: '#/components/responses/NotFound' }
    patch:
      summary: Change a node's metadata, other than `Name`, `Type` and `TID`
      requestBody: &patch { $ref: '#/components/requestBodies/Patch' }
      responses:
        '200': *node
        '304': &unchanged { description: The patch changes nothing }
        '400': *bad
        '401': *unauthorized
        '403': &reported { $ref: '#/components/responses/Reported' }
        '404': *missing
        '413': *large
    delete:
      summary: Delete a node, with its edges
      responses: &deletion
        '200': { description: It is deleted }
        '401': *unauthorized
        '403': *reported
        '404': *missing

  /api/edge:
    get:
      summary: All edges
      responses:
        '200':
          description: The edges by ID
          content:
            application/json:
              { schema: { type: object, additionalProperties: { $ref: '#/components/schemas/Edge' } } }
        '401': *unauthorized
    post:
      summary: Add an edge between nodes that exist, which needs a `RelationType`
      requestBody:
        required: true
        content:
          application/json: { schema: { $ref: '#/components/schemas/NewEdge' } }
          application/yaml: { schema: { $ref: '#/components/schemas/NewEdge' } }
      responses:
        '201': &edge { $ref: '#/components/responses/Edge' }
        '400': *bad
        '401': *unauthorized
        '413': *large
  /api/edge/{id}:
    parameters: *id
    get:
      summary: One edge
      responses:
        '200': *edge
        '401': *unauthorized
        '404': *missing
    patch:
      summary: Change an edge's metadata
      requestBody: *patch
      responses:
        '200': *edge
        '304': *unchanged
        '400': *bad
        '401': *unauthorized
        '403': *reported
        '404': *missing
        '413': *large
    delete:
      summary: Delete an edge
      responses: *deletion

  /api:
    get:
      summary: The server's name and version
      responses:
        '200':
          description: In Skydive's shape
          content:
            application/json:
              schema:
                type: object
                required: [Host, Version, Service]
                properties:
                  { Host: { type: string }, Version: { type: string }, Service: { const: analyzer } }
        '401': *unauthorized
  /api/status:
    get:
      summary: The connected WebSocket clients
      responses:
        '200':
          description: In Skydive's shape
          content:
            application/json:
              schema:
                type: object
                required: [Agents, Publishers, Subscribers, Peers, Alerts, Captures, Probes]
                properties:
                  Agents: { $ref: '#/components/schemas/Connections' }
                  Publishers: { $ref: '#/components/schemas/Connections' }
                  Subscribers: { $ref: '#/components/schemas/Connections' }
        '401': *unauthorized
  /api/config/{key}:
    get:
      summary: A Skydive setting. None is known
      parameters: [{ name: key, in: path, required: true, schema: { type: string } }]
      responses:
        '200': { description: The empty string, content: { application/json: { schema: { const: '' } } } }
        '401': *unauthorized
  /api/alert: &absent
    get:
      summary: A list that Skydive's UIs ask for. It is always empty
      responses:
        '200':
          {
            description: No items,
            content: { application/json: { schema: { type: object, maxProperties: 0 } } },
          }
        '401': *unauthorized
  /api/capture: *absent
  /api/edgerule: *absent
  /api/injectpacket: *absent
  /api/noderule: *absent
  /api/workflow: *absent

  /login:
    get:
      summary: Redirects to the root
      security: []
      responses:
        '302': { description: To the root }
    post:
      summary: Trade the server's token for one that fits in a cookie
      security: []
      requestBody:
        required: true
        content:
          application/x-www-form-urlencoded:
            schema:
              type: object
              required: [username, password]
              properties:
                username: { type: string, description: Any }
                password: { type: string, description: "The server's token, or anything if it has none" }
      responses:
        '200':
          description: Also sets the cookies `authtoken` and `permissions`
          content:
            application/json:
              schema:
                type: object
                required: [Token, Permissions]
                properties:
                  Token: { type: string }
                  Permissions: { type: array, items: { type: object, required: [Object, Action, Allowed] } }
        '401': *unauthorized
        '413': *large

  /healthz: &probe
    get:
      summary: Whether the server runs and takes publishers
      security: []
      responses:
        '200': { description: It does, content: *text }
  /readyz: *probe

  /ws/subscriber: &socket
    get:
      summary: A WebSocket, described in subscriptions.md and skydive.md
      responses:
        '101': { description: The upgrade }
        '401': *unauthorized
        '426': { description: The request asks for no upgrade, content: *text }
  /ws/publisher: *socket
  /ws/pubsub: *socket
  /ws/agent/topology: *socket

components:
  securitySchemes:
    bearer: { type: http, scheme: bearer }
    basic: { type: http, scheme: basic, description: 'Any user, with the token as the password' }
    header: { type: apiKey, in: header, name: X-Auth-Token }
    query: { type: apiKey, in: query, name: x-auth-token }
    cookie: { type: apiKey, in: cookie, name: authtoken }

  requestBodies:
    Patch:
      required: true
      description: A JSON Patch (RFC 6902) whose paths start at the element, with at most 4 copies and a result of at most 1 MiB
      content:
        application/json:
          schema:
            type: array
            maxItems: 1000
            items:
              { type: object, required: [op, path], examples: [{ op: add, path: /Metadata/Rack, value: r1 }] }

  responses:
    Node:
      {
        description: The node,
        content: { application/json: { schema: { $ref: '#/components/schemas/Node' } } },
      }
    Edge:
      {
        description: The edge,
        content: { application/json: { schema: { $ref: '#/components/schemas/Edge' } } },
      }
    BadRequest: { description: The cause of the refusal, content: *text }
    Unauthorized: { description: The token is missing or wrong, content: *text }
    Reported: { description: A probe or a connected publisher reports it, content: *text }
    NotFound: { description: There is none with this ID, content: *text }
    TooLarge: { description: The body is larger than 1 MiB, content: *text }

  schemas:
    Texts: { type: array, items: { type: string } }
    Finding:
      type: object
      required:
        [
          ID,
          Code,
          Severity,
          Nodes,
          Names,
          Owners,
          Message,
          Remedy,
          Commands,
          Affects,
          AffectedNodes,
          Breaks,
          Since,
        ]
      properties:
        Severity: { enum: [error, warning, info] }
        Nodes: { $ref: '#/components/schemas/Texts' }
        Commands: { type: array, items: { type: object, required: ['On', Host, Command] } }
        Since: { type: integer }
        LastSeen: { type: integer, description: It is set while the evidence is stale or has expired }
    Chain:
      type: object
      required: [ID, State, Nodes, Names, Owners, Hops, Workloads]
      properties:
        State: { enum: [UP, DOWN, DANGLING] }
        Nodes: { $ref: '#/components/schemas/Texts' }
        Hops: { type: array, items: { type: object, required: [Type] } }
        Down: { type: object, required: [Node, Reason] }
    Verdict: { enum: [PASS, UNKNOWN, DROP] }
    Way:
      type: object
      required: [Verdict, Hops]
      properties:
        Verdict: { $ref: '#/components/schemas/Verdict' }
        Mtu: { type: integer }
        Narrowest: { type: string }
        Hops:
          type: array
          items:
            type: object
            required: [Node, Name, Verdict]
            properties:
              ACLs: { type: array, items: { $ref: '#/components/schemas/Filtering' } }
              Drops: { type: array, items: { $ref: '#/components/schemas/DropRate' } }
              Finding: { type: string, description: The code of the finding that reports the drop }
              Remedy: { type: string }
              Underlay:
                type: array
                description: The hops of a tunnel's outer packet
                items: { type: object, required: [Node, Name, Verdict] }
    DropRate:
      type: object
      required: [Reason, Counter, Class, PerSecond, Since, Interfaces]
      properties:
        Class: { enum: [loss, possible-loss, filtered, stray] }
        PerSecond: { type: number }
        Interfaces: { $ref: '#/components/schemas/Texts' }
    Filtering:
      type: object
      required: [Direction, Action]
      properties:
        Direction: { enum: [input, output] }
        Action: { enum: [deny, permit, permit+reflect, session, unknown] }
        ACL: { type: string }
        Index: { type: integer }
        Rule: { type: integer, description: The deciding rule's number }
        Text: { type: string }
        Underlay: { type: string, description: The interface that carries a tunnel }
    Mute:
      type: object
      required: [ID, Until]
      properties: { ID: { type: string }, Until: { type: integer } }
    Node:
      type: object
      required: [ID, Metadata, Host, Origin, CreatedAt, UpdatedAt, DeletedAt, Revision]
      properties:
        ID: { type: string, minLength: 1 }
        Metadata: { type: object }
        Host: { type: string }
        Origin: { type: string }
        CreatedAt: { type: integer, description: Milliseconds since the epoch }
        UpdatedAt: { type: integer }
        DeletedAt: { type: [integer, 'null'] }
        Revision: { type: integer }
    Edge:
      allOf: [{ $ref: '#/components/schemas/Node' }, { $ref: '#/components/schemas/Ends' }]
    Ends:
      type: object
      required: [Parent, Child]
      properties: { Parent: { type: string }, Child: { type: string } }
    Graph:
      type: object
      required: [Nodes, Edges]
      properties:
        Nodes: { type: array, items: { $ref: '#/components/schemas/Node' } }
        Edges: { type: array, items: { $ref: '#/components/schemas/Edge' } }
    NewNode:
      type: object
      required: [ID, Metadata]
      properties:
        ID: { type: string, minLength: 1 }
        Metadata: { type: object }
        Host: { type: [string, 'null'] }
        Origin: { type: [string, 'null'], description: "`api.` and the server's name unless given" }
        CreatedAt: { type: [integer, 'null'] }
        UpdatedAt: { type: [integer, 'null'] }
        Revision: { type: [integer, 'null'] }
    NewEdge:
      allOf: [{ $ref: '#/components/schemas/NewNode' }, { $ref: '#/components/schemas/Ends' }]
    Connections:
      type: object
      description: By host ID
      additionalProperties:
        type: object
        required: [ServiceType, ClientProtocol, Addr, Port, IsConnected, ConnectTime, RemoteHost]
