# Written by `make generate`.
asyncapi: 3.0.0
info:
  title: Lanecast
  version: 0.1.0
  description: Transfer passenger flow and checkpoint lanes at hub airports. Delivery is at least once, and in order
    for each airport. Two records with one id are the same bytes. Names, partitions and retention are those of the
    default settings. See topics.md.
defaultContentType: application/json
servers:
  local:
    host: 127.0.0.1:9092
    protocol: kafka
    description: Under `lanecast up`.
channels:
  raw:
    address: lanecast.raw.v1
    description: By the airport's feeds, one message a record.
    messages:
      record:
        name: raw
        contentType: text/plain
        headers:
          type: object
          properties:
            received-at:
              type: string
              description: When a recorded message was received, in ISO 8601 with a zone. Live feeds omit it.
            redriven-from:
              type: string
              description: Set by `lanecast dead-letters redrive`. Feeds must not set it.
        payload:
          type: string
          description: Type B text, AIDX XML or JSON. See messages.md.
    bindings:
      kafka:
        partitions: 1
        topicConfiguration:
          cleanup.policy:
          - delete
          retention.ms: '259200000'
          max.message.bytes: '9437184'
  events:
    address: lanecast.events.v1
    description: By ingest, for each thing that a message says and for each tick.
    messages:
      record:
        name: events
        payload:
          $ref: ../../schemas/events.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The record's `airport`.
    bindings:
      kafka:
        partitions: 6
        topicConfiguration:
          cleanup.policy:
          - delete
          retention.ms: '3024000000'
          max.message.bytes: '16777216'
  passengers:
    address: lanecast.passengers.v1
    description: By the predictor, when a passenger is known or changes.
    messages:
      record:
        name: passengers
        payload:
          $ref: ../../schemas/passengers.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The record's `airport`.
    bindings:
      kafka:
        partitions: 6
        topicConfiguration:
          cleanup.policy:
          - delete
          retention.ms: '604800000'
          max.message.bytes: '16777216'
  connections:
    address: lanecast.connections.v1
    description: By the predictor, when an onward flight's figures change.
    messages:
      record:
        name: connections
        payload:
          $ref: ../../schemas/connections.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The record's `airport`.
    bindings:
      kafka:
        partitions: 6
        topicConfiguration:
          cleanup.policy:
          - delete
          retention.ms: '604800000'
          max.message.bytes: '16777216'
  flow:
    address: lanecast.flow.v1
    description: By the predictor, at each tick for each checkpoint.
    messages:
      record:
        name: flow
        payload:
          $ref: ../../schemas/flow.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The record's `airport`.
    bindings:
      kafka:
        partitions: 6
        topicConfiguration:
          cleanup.policy:
          - delete
          retention.ms: '604800000'
          max.message.bytes: '16777216'
  lanes:
    address: lanecast.lanes.v1
    description: By sizing, for each flow record.
    messages:
      record:
        name: lanes
        payload:
          $ref: ../../schemas/lanes.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The record's `airport`.
    bindings:
      kafka:
        partitions: 6
        topicConfiguration:
          cleanup.policy:
          - delete
          retention.ms: '604800000'
          max.message.bytes: '16777216'
  outlook:
    address: lanecast.outlook.v1
    description: By `lanecast outlook --publish`, for each day and checkpoint.
    messages:
      record:
        name: outlook
        payload:
          $ref: ../../schemas/outlook.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The record's `airport`.
    bindings:
      kafka:
        partitions: 6
        topicConfiguration:
          cleanup.policy:
          - delete
          retention.ms: '34560000000'
          max.message.bytes: '16777216'
  dead-letters:
    address: lanecast.dead-letters.v1
    description: By any service, for each refusal.
    messages:
      record:
        name: dead-letters
        payload:
          $ref: ../../schemas/dead-letters.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The record's `airport`.
    bindings:
      kafka:
        partitions: 6
        topicConfiguration:
          cleanup.policy:
          - delete
          retention.ms: '259200000'
          max.message.bytes: '16777216'
operations:
  receive-raw:
    action: receive
    channel:
      $ref: '#/channels/raw'
  send-events:
    action: send
    channel:
      $ref: '#/channels/events'
  send-passengers:
    action: send
    channel:
      $ref: '#/channels/passengers'
  send-connections:
    action: send
    channel:
      $ref: '#/channels/connections'
  send-flow:
    action: send
    channel:
      $ref: '#/channels/flow'
  send-lanes:
    action: send
    channel:
      $ref: '#/channels/lanes'
  send-outlook:
    action: send
    channel:
      $ref: '#/channels/outlook'
  send-dead-letters:
    action: send
    channel:
      $ref: '#/channels/dead-letters'
