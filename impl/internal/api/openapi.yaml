openapi: 3.1.0
info:
  title: Mayday
  version: "1"
  description: |
    The alerts, groups, devices and recent requests of a Mayday site, and the cancelling of alerts and emergencies.
    Only committed state is shown. Objects may gain members within a version.

    Any route answers 421 to a Host that is not the server's, and 403 to another site's page.
security:
  - password: []
  - session: []
  - {}
paths:
  /readyz:
    get:
      operationId: getReadiness
      summary: Whether SIP is being served
      security: []
      responses:
        "200": {description: It is., content: {text/plain: {}}}
        "503": {description: It is not. The body says why., content: {text/plain: {}}}
  /metrics:
    get:
      operationId: getMetrics
      summary: Prometheus metrics
      description: A request from loopback needs no credentials.
      responses:
        "200": {description: The metrics., content: {text/plain: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/openapi.yaml:
    get:
      operationId: getDescription
      summary: This description
      security: []
      responses:
        "200": {description: The description., content: {application/yaml: {}}}
  /api/v1/session:
    get:
      operationId: getSession
      summary: Who the caller is
      responses:
        "200": {$ref: "#/components/responses/Session"}
        default: {$ref: "#/components/responses/Problem"}
    post:
      operationId: signIn
      summary: Exchange a password for a token
      description: The token is good at this process until it has gone unused for 12 hours, or the password is changed.
      security: [{password: []}]
      responses:
        "200": {$ref: "#/components/responses/Session"}
        default: {$ref: "#/components/responses/Problem"}
    delete:
      operationId: signOut
      summary: End the token's session
      security: [{session: []}]
      responses:
        "204": {description: It has ended.}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/alerts:
    get:
      operationId: listAlerts
      summary: The outstanding alerts, oldest first
      responses:
        "200":
          description: All of them.
          content: {application/json: {schema: {$ref: "#/components/schemas/Alerts"}}}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/alerts/members:
    get:
      operationId: listMembers
      summary: Who has and has not received an alert
      description: Those who have not come first. The alert's sender is not listed.
      parameters:
        - {name: service, in: query, required: true, schema: {$ref: "#/components/schemas/Service"}}
        - {name: user, in: query, required: true, description: The alert's sender., schema: {type: string}}
        - {name: group, in: query, description: Needed unless the alert is private., schema: {type: string}}
        - {name: called, in: query, description: The user that a private alert is for., schema: {type: string}}
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/match"
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [items]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Member"}}
                  next: {$ref: "#/components/schemas/Next"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/alerts/cancel:
    post:
      operationId: cancelAlert
      summary: Cancel an alert, as the operator's MC user
      description: A private alert ends with its sender's emergency toward the called user.
      security: [{password: []}, {session: []}]
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/AlertID"}}}
      responses:
        "200": {$ref: "#/components/responses/Cancelled"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/events:
    get:
      operationId: followAlerts
      summary: The outstanding alerts, and each change to them
      description: |
        Server-sent events, each with JSON as its data. `x-events` gives the schemas.

        - `snapshot`: all the alerts, in place of any that the reader has. It comes first, unless the stream resumes,
          and again if the reader falls more than 1,024 events behind.
        - `alert`: one is new or has changed.
        - `cancelled`: one is no longer outstanding.
        - `heartbeat`: every 2 seconds, with the server's time. A reader that has had none for 6 seconds should connect again.

        The stream follows the state, which it reads five times a second. What begins and ends between two readings is not in it.
      parameters:
        - {name: Last-Event-ID, in: header, description: The ID of the last event that the reader has had., schema: {type: string}}
      responses:
        "200":
          description: The stream.
          content: {text/event-stream: {}}
        default: {$ref: "#/components/responses/Problem"}
      x-events:
        snapshot: {$ref: "#/components/schemas/Alerts"}
        alert: {$ref: "#/components/schemas/Alert"}
        cancelled: {$ref: "#/components/schemas/AlertID"}
        heartbeat:
          type: object
          required: [time]
          properties:
            time: {type: string, format: date-time}
  /api/v1/groups:
    get:
      operationId: listGroups
      summary: The groups that the site controls, once in each service
      description: Emergencies come first, then alerts, imminent perils and calls.
      parameters:
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/match"
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [items]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Group"}}
                  next: {$ref: "#/components/schemas/Next"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/groups/cancel-emergency:
    post:
      operationId: cancelEmergency
      summary: End a group's emergency, as the operator's MC user
      description: Its alerts stay. In MCVideo it gets 409 while that user has an alert of its own to the group.
      security: [{password: []}, {session: []}]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [service, group]
              properties:
                service: {$ref: "#/components/schemas/Service"}
                group: {type: string}
      responses:
        "200": {$ref: "#/components/responses/Cancelled"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/devices:
    get:
      operationId: listDevices
      summary: The devices that are signed on or fixed, by user, once in each service
      parameters:
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/match"
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [items]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Device"}}
                  next: {$ref: "#/components/schemas/Next"}
        default: {$ref: "#/components/responses/Problem"}
  /api/v1/requests:
    get:
      operationId: listRequests
      summary: Recent requests, latest first
      description: A process keeps, in memory, the last 200 that it refused and the last 200 others.
      parameters:
        - {name: refused, in: query, description: Only those that were refused., schema: {type: boolean}}
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/match"
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [items]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Request"}}
                  next: {$ref: "#/components/schemas/Next"}
        default: {$ref: "#/components/responses/Problem"}
components:
  securitySchemes:
    password: {type: http, scheme: basic, description: An operator's name and password.}
    session: {type: http, scheme: bearer, description: The token from signing in.}
  parameters:
    after: {name: after, in: query, description: The `next` of the page before., schema: {type: string}}
    limit: {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 500, default: 100}}
    match: {name: match, in: query, description: "Only the items that have this text in a name, in any case.", schema: {type: string}}
  responses:
    Session:
      description: The caller's standing.
      content: {application/json: {schema: {$ref: "#/components/schemas/Session"}}}
    Cancelled:
      description: It is cancelled, durably. The members are being told.
      content: {application/json: {schema: {$ref: "#/components/schemas/Request"}}}
    Problem:
      description: |
        400 and 415: the request is malformed. 401: credentials are missing or wrong. 403: the caller may not, or a
        procedure refused. 404: there is no such alert or emergency. 409: the standard has no such request.
        429: too many failed sign-ins. 503: try again. The last two have Retry-After.
      content: {application/json: {schema: {$ref: "#/components/schemas/Problem"}}}
  schemas:
    Service: {type: string, enum: [mcptt, mcvideo]}
    Role: {type: string, enum: [client, participating, controlling]}
    Next: {type: string, description: "There are more: ask again with this as `after`."}
    Problem:
      type: object
      required: [error]
      properties:
        error: {type: string}
        request: {$ref: "#/components/schemas/Request", description: The cancellation that a procedure refused.}
    Session:
      type: object
      required: [domain, read_only]
      properties:
        domain: {type: string}
        map_link: {type: string, description: "A URL with {lat} and {lon} in it."}
        read_only: {type: boolean, description: The site has no operators.}
        operator: {type: string}
        acts_as: {type: string, description: The MC user whose rights the operator's cancellations have.}
        token: {type: string, description: Only on signing in.}
    AlertID:
      type: object
      required: [service, group, user]
      properties:
        service: {$ref: "#/components/schemas/Service"}
        group: {type: string, description: Empty if the alert is private.}
        user: {type: string}
        called: {type: string, description: The user that a private alert is for.}
    Alerts: {type: array, items: {$ref: "#/components/schemas/Alert"}}
    Alert:
      type: object
      required: [service, group, user, raised, reach]
      properties:
        service: {$ref: "#/components/schemas/Service"}
        group: {type: string, description: Empty if the alert is private.}
        user: {type: string}
        called: {type: string, description: The user that a private alert is for.}
        alias: {type: string, description: The functional alias that it was raised under.}
        organization: {type: string}
        raised: {type: string, format: date-time, description: When it was last sent.}
        position:
          type: object
          description: Degrees north and east, from when it was last sent.
          required: [latitude, longitude]
          properties:
            latitude: {type: number, minimum: -90, maximum: 90}
            longitude: {type: number, minimum: -180, maximum: 180}
        reach:
          type: object
          description: How far it has got since it was last sent.
          required: [members, received, passed_on]
          properties:
            members: {type: integer, description: "All but its sender, whether or not they are affiliated."}
            received: {type: integer}
            passed_on: {type: integer}
            missing: {type: array, maxItems: 5, description: The first of those in neither count., items: {$ref: "#/components/schemas/Member"}}
            elsewhere: {type: array, description: A temporary group's constituents whose members only another server knows., items: {type: string}}
    Member:
      type: object
      required: [user, receipt]
      properties:
        user: {type: string}
        receipt:
          type: string
          enum: [received, received-in-call, passed-on, refused, waiting, no-device, not-affiliated, unconfirmed]
          description: |
            - `received`: one of the member's devices answered a MESSAGE that told of the alert with 2xx.
            - `received-in-call`: one answered such an INVITE with 2xx.
            - `passed-on`: the member's participating function is on another server, which has taken the alert. Whether a device has it is not known.
            - `refused`: a device, or that server, refused it for good, with `status`.
            - `waiting`: it is on its way, or is being sent again.
            - `no-device`: the member has no device signed on in this service.
            - `not-affiliated`: none of the member's devices is affiliated to the group.
            - `unconfirmed`: nothing is on its way, and no answer is on record.
        status: {type: integer}
    Condition:
      type: object
      properties:
        by: {type: string, description: The user who began it.}
    Group:
      type: object
      required: [service, id, chat, members, affiliated, alerts]
      properties:
        service: {$ref: "#/components/schemas/Service"}
        id: {type: string}
        chat: {type: boolean, description: Otherwise it is prearranged.}
        regrouped_into: {type: string, description: The temporary group that it is part of.}
        members: {type: integer}
        affiliated: {type: integer}
        alerts: {type: integer}
        emergency: {$ref: "#/components/schemas/Condition"}
        imminent_peril: {$ref: "#/components/schemas/Condition"}
        call:
          type: object
          required: [joined, participants]
          properties:
            joined: {type: integer}
            participants:
              type: array
              maxItems: 50
              description: The first of those who have joined.
              items: {$ref: "#/components/schemas/Participant"}
            transmitting:
              type: array
              description: Those who have permission to. In a call without floor control nobody needs it.
              items: {$ref: "#/components/schemas/Participant"}
    Participant:
      type: object
      required: [user]
      properties:
        user: {type: string}
        alias: {type: string}
    Device:
      type: object
      required: [service, user, client, fixed, address, groups, undelivered]
      properties:
        service: {$ref: "#/components/schemas/Service"}
        user: {type: string}
        organization: {type: string}
        client: {type: string}
        fixed: {type: boolean}
        address: {type: string, description: "Where its requests come from, or the URI of a fixed device."}
        expires: {type: string, format: date-time, description: When its registration ends.}
        groups: {type: array, description: Those that it is affiliated to., items: {type: string}}
        undelivered: {type: integer, description: "The notices that wait for it, in both services."}
    Request:
      type: object
      required: [id, time, summary, source, status, refused, step, ladder]
      properties:
        id: {type: string}
        time: {type: string, format: date-time, description: When it was answered.}
        summary: {type: string, description: Its method and indicators.}
        service: {$ref: "#/components/schemas/Service"}
        sender: {type: string, description: "Its user or, if none is known, the identity that it claimed."}
        about: {type: string, description: The group or the user that it named.}
        source: {type: string}
        operator: {type: string, description: Set if it came through this API.}
        status: {type: integer, description: The SIP status.}
        refused: {type: boolean, description: Also set for a cancellation that got 200 and had no effect.}
        step: {type: string, description: "What decided on the answer: a step of the standard, or a stage such as `authentication`."}
        warning: {type: integer}
        cause: {type: string}
        ladder:
          type: array
          description: The messages that it caused, in order. Empty if it reached no procedure.
          maxItems: 32
          items:
            type: object
            required: [from, to, summary, count, steps]
            properties:
              from: {$ref: "#/components/schemas/Role"}
              to: {$ref: "#/components/schemas/Role"}
              summary: {type: string}
              count: {type: integer, description: How many such messages one step sent.}
              user: {type: string, description: Whom the first was for or from.}
              sent_by: {type: string}
              steps: {type: array, description: "Those that the first caused to run, each once.", items: {type: string}}
              abridged: {type: boolean, description: Steps may be missing from the middle.}
