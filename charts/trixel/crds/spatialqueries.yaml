# Generated from core/api by `node scripts/generate.mjs`.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: spatialqueries.trixel.dev
spec:
  group: trixel.dev
  scope: Namespaced
  names:
    kind: SpatialQuery
    plural: spatialqueries
    singular: spatialquery
    shortNames:
      - sq
    categories:
      - trixel
  versions:
    - name: v1alpha1
      served: true
      storage: true
      additionalPrinterColumns:
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Operation
          type: string
          jsonPath: .status.operation
        - name: Steps
          type: string
          jsonPath: .status.progress
        - name: Output
          type: string
          jsonPath: .status.output
        - name: Watermark
          type: string
          jsonPath: .status.watermark
        - name: Lag
          type: integer
          jsonPath: .status.lag
        - name: Late
          type: integer
          jsonPath: .status.late
          priority: 1
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Message
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
          priority: 1
      subresources:
        status: {}
        scale:
          specReplicasPath: .spec.replicas
          statusReplicasPath: .status.replicas
          labelSelectorPath: .status.selector
      schema:
        openAPIV3Schema:
          type: object
          description: "One operation over points: run to completion on files, or kept running."
          required:
            - spec
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
              properties:
                name:
                  type: string
                  maxLength: 63
                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
            spec:
              description: What is asked for.
              type: object
              x-kubernetes-validations:
                - rule: "(has(self.classify) ? 1 : 0) + (has(self.count) ? 1 : 0) + (has(self.geofence) ? 1 : 0) + (has(self.range) ? 1 : 0) + (has(self.knn) ? 1 : 0) + (has(self.serve) ? 1 : 0) + (has(self.join) ? 1 : 0) + (has(self.hotspots) ? 1 : 0) + (has(self.clusters) ? 1 : 0) + (has(self.areasOfInterest) ? 1 : 0) == 1"
                  message: set exactly one of classify, count, geofence, range, knn, serve, join, hotspots, clusters, areasOfInterest
                - rule: has(self.input) || has(self.join)
                  message: input is required
                - rule: "!has(self.window) || (has(self.input) && (has(self.range) || has(self.knn) || has(self.join) || has(self.count) || has(self.hotspots)))"
                  message: window needs an input and one of range, knn, join, count, hotspots
                - rule: "!(has(self.input) && has(self.input.stream)) || has(self.window) || (has(self.classify) || has(self.geofence) || has(self.serve))"
                  message: a stream takes classify, geofence, serve, or a window with one of range, knn, join, count, hotspots
                - rule: (has(self.input) && has(self.input.stream)) || !has(self.join) || !has(self.join.with.stream)
                  message: join.with can be a stream only if input is one
                - rule: "!has(self.knn) || !has(self.knn.queries) || !has(self.knn.queries.stream)"
                  message: knn.queries cannot be a stream; use join to pair two streams
                - rule: "!(has(self.input) && has(self.input.stream)) || !has(self.output) || !(has(self.output.uri) || has(self.output.format) || has(self.output.excel))"
                  message: "a stream takes no output.uri, format or excel: read its results with trixel watch"
                - rule: "!(has(self.input) && has(self.input.stream)) || !has(self.classify) || !((has(self.classify.claimed) || has(self.classify.from) || has(self.classify.to) || has(self.classify.minOverlap)) || (has(self.input.columns) && has(self.input.columns.accuracy)))"
                  message: classify on a stream takes none of claimed, from, to, minOverlap or input.columns.accuracy
                - rule: (has(self.input) && has(self.input.stream)) || !has(self.output) || !has(self.output.retention)
                  message: output.retention is for a stream
                - rule: (has(self.input) && has(self.input.stream)) || !has(self.serve) || !has(self.serve.expire)
                  message: serve.expire is for a stream
                - rule: "!(has(self.input) && has(self.input.stream)) || !has(self.strict) || !self.strict"
                  message: "strict is for files: a stream sends each bad row to its dead letters"
                - rule: "!(has(self.input) && has(self.input.stream)) || (has(self.partitioning) && has(self.partitioning.partitions) ? self.partitioning.partitions : 1) <= 64"
                  message: a stream query may have at most 64 partitions
                - rule: "!((has(self.input) && has(self.input.stream)) || (has(oldSelf.input) && has(oldSelf.input.stream))) || (has(self.input) == has(oldSelf.input) && (!has(self.input) || self.input == oldSelf.input))"
                  message: input cannot be edited on a stream query, as its stored state depends on it; make a query of another name, or delete this one first
                - rule: "!((has(self.input) && has(self.input.stream)) || (has(oldSelf.input) && has(oldSelf.input.stream))) || (has(self.window) == has(oldSelf.window) && (!has(self.window) || self.window == oldSelf.window))"
                  message: window cannot be edited on a stream query, as its stored state depends on it; make a query of another name, or delete this one first
                - rule: "!((has(self.input) && has(self.input.stream)) || (has(oldSelf.input) && has(oldSelf.input.stream))) || (has(self.range) == has(oldSelf.range) && (!has(self.range) || self.range == oldSelf.range))"
                  message: range cannot be edited on a stream query, as its stored state depends on it; make a query of another name, or delete this one first
                - rule: "!((has(self.input) && has(self.input.stream)) || (has(oldSelf.input) && has(oldSelf.input.stream))) || (has(self.knn) == has(oldSelf.knn) && (!has(self.knn) || self.knn == oldSelf.knn))"
                  message: knn cannot be edited on a stream query, as its stored state depends on it; make a query of another name, or delete this one first
                - rule: "!((has(self.input) && has(self.input.stream)) || (has(oldSelf.input) && has(oldSelf.input.stream))) || (has(self.join) == has(oldSelf.join) && (!has(self.join) || self.join == oldSelf.join))"
                  message: join cannot be edited on a stream query, as its stored state depends on it; make a query of another name, or delete this one first
                - rule: "!((has(self.input) && has(self.input.stream)) || (has(oldSelf.input) && has(oldSelf.input.stream))) || (has(self.count) == has(oldSelf.count) && (!has(self.count) || self.count == oldSelf.count))"
                  message: count cannot be edited on a stream query, as its stored state depends on it; make a query of another name, or delete this one first
                - rule: "!((has(self.input) && has(self.input.stream)) || (has(oldSelf.input) && has(oldSelf.input.stream))) || (has(self.hotspots) == has(oldSelf.hotspots) && (!has(self.hotspots) || self.hotspots == oldSelf.hotspots))"
                  message: hotspots cannot be edited on a stream query, as its stored state depends on it; make a query of another name, or delete this one first
                - rule: "!((has(self.input) && has(self.input.stream)) || (has(oldSelf.input) && has(oldSelf.input.stream))) || (has(self.geofence) == has(oldSelf.geofence) && (!has(self.geofence) || self.geofence == oldSelf.geofence))"
                  message: geofence cannot be edited on a stream query, as its stored state depends on it; make a query of another name, or delete this one first
                - rule: "!((has(self.input) && has(self.input.stream)) || (has(oldSelf.input) && has(oldSelf.input.stream))) || (has(self.serve) == has(oldSelf.serve) && (!has(self.serve) || self.serve == oldSelf.serve))"
                  message: serve cannot be edited on a stream query, as its stored state depends on it; make a query of another name, or delete this one first
                - rule: "!((has(self.input) && has(self.input.stream)) || (has(oldSelf.input) && has(oldSelf.input.stream))) || ((has(self.partitioning) && has(self.partitioning.partitions) ? self.partitioning.partitions : 1) == (has(oldSelf.partitioning) && has(oldSelf.partitioning.partitions) ? oldSelf.partitioning.partitions : 1))"
                  message: partitioning.partitions cannot be edited on a stream query, as its stored state depends on it; make a query of another name, or delete this one first
                - rule: "!has(self.placement) || !has(self.placement.autoscaling) || (has(self.classify) && has(self.input) && has(self.input.stream))"
                  message: "of queries, only classify on a stream is autoscaled: the others are sized by partitioning"
              properties:
                input:
                  description: The points.
                  type: object
                  x-kubernetes-validations:
                    - rule: "(has(self.uri) ? 1 : 0) + (has(self.stream) ? 1 : 0) == 1"
                      message: set exactly one of uri, stream
                    - rule: has(self.stream) || !(has(self.lateness) || has(self.idle) || has(self.maxAhead))
                      message: "lateness, idle and maxAhead are for a stream: a file has no late rows"
                    - rule: "!has(self.stream) || !has(self.format) || !(self.format in ['parquet', 'gpx'])"
                      message: a stream cannot carry parquet or gpx
                  properties:
                    uri:
                      description: "A file, a folder or a glob: https://, s3://bucket/key, store://name, pvc://claim/path, configmap://name/key or, outside a cluster, a path."
                      type: string
                      minLength: 1
                      maxLength: 2048
                      x-kubernetes-validations:
                        - rule: self.matches('^(https|s3|store|pvc|configmap)://.')
                          message: on a cluster this starts with https://, s3://, store://, pvc:// or configmap://
                    format:
                      description: Recognised by content if absent.
                      type: string
                      enum:
                        - csv
                        - parquet
                        - jsonl
                        - geojson
                        - gpx
                    columns:
                      description: Which column holds what. Columns with the usual names are found without it.
                      type: object
                      properties:
                        lon:
                          x-kubernetes-int-or-string: true
                          minimum: 1
                          minLength: 1
                          maxLength: 256
                          description: The column, by name or by number from 1, that holds the longitude.
                        lat:
                          x-kubernetes-int-or-string: true
                          minimum: 1
                          minLength: 1
                          maxLength: 256
                          description: The column, by name or by number from 1, that holds the latitude.
                        point:
                          x-kubernetes-int-or-string: true
                          minimum: 1
                          minLength: 1
                          maxLength: 256
                          description: "The column, by name or by number from 1, that holds the whole position: (lon,lat), WKT or hex WKB."
                        id:
                          x-kubernetes-int-or-string: true
                          minimum: 1
                          minLength: 1
                          maxLength: 256
                          description: The column, by name or by number from 1, that holds the id.
                        time:
                          x-kubernetes-int-or-string: true
                          minimum: 1
                          minLength: 1
                          maxLength: 256
                          description: The column, by name or by number from 1, that holds the time.
                        accuracy:
                          x-kubernetes-int-or-string: true
                          minimum: 1
                          minLength: 1
                          maxLength: 256
                          description: The column, by name or by number from 1, that holds the accuracy in metres.
                    dateOrder:
                      description: Whether 01/02/2024 puts the day or the month first.
                      type: string
                      enum:
                        - dmy
                        - mdy
                    encoding:
                      description: The encoding of a text file that is not UTF-8 and has no byte-order mark, such as windows-1254.
                      type: string
                      maxLength: 40
                    separator:
                      description: The character between CSV fields, or "tab". Detected if absent.
                      type: string
                      minLength: 1
                      maxLength: 3
                    decimal:
                      description: The decimal mark of CSV numbers. Either is read if absent.
                      type: string
                      enum:
                        - "."
                        - ","
                    header:
                      description: Whether a CSV file has a row of column names. Detected if absent.
                      type: boolean
                    stream:
                      description: The name of a stream of messages, in place of a uri.
                      type: string
                      maxLength: 63
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                    lateness:
                      description: How far a point may lag the newest time on a stream and still count. 5s if absent.
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})? ?(ms|s|m|h|d)$
                    idle:
                      description: How long a stream is quiet before its watermark follows the clock. 10s if absent.
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})? ?(ms|s|m|h|d)$
                    maxAhead:
                      description: How far past its arrival a time may be before it is set aside. 1h if absent.
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})? ?(ms|s|m|h|d)$
                classify:
                  description: Adds its region to each input row.
                  type: object
                  required:
                    - regions
                  x-kubernetes-validations:
                    - rule: "!has(self.from) || !has(self.to) || size(self.from) != size(self.to) || ![self.from, self.to].all(time, time.matches('^[0-9]{4}-[0-9]{2}-[0-9]{2}(T[0-9:.]+Z?)?$')) || self.from <= self.to"
                      message: the time range ends before it starts
                  properties:
                    regions:
                      type: string
                      maxLength: 63
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                      description: The name of a RegionIndex.
                    matches:
                      default: first
                      description: "Where regions overlap: the winning region, or a row for each."
                      type: string
                      enum:
                        - first
                        - all
                    claimed:
                      x-kubernetes-int-or-string: true
                      minimum: 1
                      minLength: 1
                      maxLength: 256
                      description: A column that claims a region. The run reports how often it is right.
                    from:
                      description: Leaves out the events before this time, such as 2026-01-31T09:30:00Z.
                      type: string
                      maxLength: 40
                      pattern: ^[0-9]{4}-[0-9]{2}-[0-9]{2}([T ][0-9]{2}:[0-9]{2}(:[0-9]{2}([.][0-9]+)?)?(Z|[-+][0-9]{2}:?[0-9]{2})?)?$
                    to:
                      description: Leaves out the events at this time or later.
                      type: string
                      maxLength: 40
                      pattern: ^[0-9]{4}-[0-9]{2}-[0-9]{2}([T ][0-9]{2}:[0-9]{2}(:[0-9]{2}([.][0-9]+)?)?(Z|[-+][0-9]{2}:?[0-9]{2})?)?$
                    minOverlap:
                      description: Takes each event as the circle of its accuracy, which is in a region when more than this share of it is. 0.5 if absent and the accuracy column is named.
                      type: number
                      minimum: 0
                      maximum: 1
                count:
                  description: Counts the points in each region.
                  type: object
                  required:
                    - regions
                  x-kubernetes-validations:
                    - rule: "!has(self.from) || !has(self.to) || size(self.from) != size(self.to) || ![self.from, self.to].all(time, time.matches('^[0-9]{4}-[0-9]{2}-[0-9]{2}(T[0-9:.]+Z?)?$')) || self.from <= self.to"
                      message: the time range ends before it starts
                  properties:
                    regions:
                      type: string
                      maxLength: 63
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                      description: The name of a RegionIndex.
                    matches:
                      default: all
                      description: "Where regions overlap: count a point in the winning region, or in each."
                      type: string
                      enum:
                        - first
                        - all
                    from:
                      description: Leaves out the events before this time, such as 2026-01-31T09:30:00Z.
                      type: string
                      maxLength: 40
                      pattern: ^[0-9]{4}-[0-9]{2}-[0-9]{2}([T ][0-9]{2}:[0-9]{2}(:[0-9]{2}([.][0-9]+)?)?(Z|[-+][0-9]{2}:?[0-9]{2})?)?$
                    to:
                      description: Leaves out the events at this time or later.
                      type: string
                      maxLength: 40
                      pattern: ^[0-9]{4}-[0-9]{2}-[0-9]{2}([T ][0-9]{2}:[0-9]{2}(:[0-9]{2}([.][0-9]+)?)?(Z|[-+][0-9]{2}:?[0-9]{2})?)?$
                    minOverlap:
                      description: Takes each event as the circle of its accuracy, which is in a region when more than this share of it is. 0.5 if absent and the accuracy column is named.
                      type: number
                      minimum: 0
                      maximum: 1
                    distinct:
                      x-kubernetes-int-or-string: true
                      minimum: 1
                      minLength: 1
                      maxLength: 256
                      description: Counts the different values of this column, such as a session, in place of the rows.
                geofence:
                  description: Gives an event when an object enters, leaves, dwells in or crosses a region.
                  type: object
                  required:
                    - regions
                  properties:
                    regions:
                      type: string
                      maxLength: 63
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                      description: The name of a RegionIndex.
                    hold:
                      description: How long an enter or exit must last before it counts. Off if absent.
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})? ?(ms|s|m|h|d)$
                    dwell:
                      description: How long a stay lasts before it gives a dwell event. Off if absent.
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})? ?(ms|s|m|h|d)$
                    expire:
                      description: How long an object is silent before its stays are closed. Off if absent.
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})? ?(ms|s|m|h|d)$
                range:
                  description: Keeps the input rows that lie in a box, a circle or some regions.
                  type: object
                  x-kubernetes-validations:
                    - rule: "(has(self.box) ? 1 : 0) + (has(self.near) ? 1 : 0) + (has(self.regions) ? 1 : 0) == 1"
                      message: set exactly one of box, near, regions
                    - rule: has(self.near) == has(self.within)
                      message: near and within go together
                    - rule: "!has(self.metric) || self.metric != 'ellipsoid' || !has(self.within) || !self.within.endsWith('deg')"
                      message: a distance in deg is planar, so it cannot be measured on the ellipsoid
                  properties:
                    box:
                      description: West, south, east, north. With west above east it crosses longitude 180.
                      minItems: 4
                      maxItems: 4
                      type: array
                      x-kubernetes-validations:
                        - rule: size(self) != 4 || self[1] <= self[3]
                          message: a box's south must not be above its north
                        - rule: size(self) != 4 || (self[1] >= -90.0 && self[3] <= 90.0)
                          message: a box's latitudes run from -90 to 90
                      items:
                        type: number
                        minimum: -180
                        maximum: 360
                    near:
                      description: The centre of a circle.
                      type: object
                      required:
                        - lon
                        - lat
                      properties:
                        lon:
                          type: number
                          minimum: -180
                          maximum: 360
                          description: The longitude.
                        lat:
                          type: number
                          minimum: -90
                          maximum: 90
                          description: The latitude.
                    within:
                      description: The radius of the circle, such as 400m.
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})? ?(m|km|mi|deg)$
                    regions:
                      description: "The name of a RegionIndex: a point in any of its regions matches."
                      type: string
                      maxLength: 63
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                    metric:
                      description: Measures along a sphere of 6,371,008.8 m (if absent), or along the WGS 84 ellipsoid.
                      type: string
                      enum:
                        - sphere
                        - ellipsoid
                knn:
                  description: Finds the nearest input points to each query point.
                  type: object
                  required:
                    - k
                  x-kubernetes-validations:
                    - rule: "(has(self.near) ? 1 : 0) + (has(self.queries) ? 1 : 0) == 1"
                      message: set exactly one of near, queries
                    - rule: "!has(self.metric) || self.metric != 'ellipsoid' || !has(self.within) || !self.within.endsWith('deg')"
                      message: a distance in deg is planar, so it cannot be measured on the ellipsoid
                  properties:
                    near:
                      description: One query point.
                      type: object
                      required:
                        - lon
                        - lat
                      properties:
                        lon:
                          type: number
                          minimum: -180
                          maximum: 360
                          description: The longitude.
                        lat:
                          type: number
                          minimum: -90
                          maximum: 90
                          description: The latitude.
                    queries:
                      description: Many query points.
                      type: object
                      x-kubernetes-validations:
                        - rule: "(has(self.uri) ? 1 : 0) + (has(self.stream) ? 1 : 0) == 1"
                          message: set exactly one of uri, stream
                        - rule: has(self.stream) || !(has(self.lateness) || has(self.idle) || has(self.maxAhead))
                          message: "lateness, idle and maxAhead are for a stream: a file has no late rows"
                        - rule: "!has(self.stream) || !has(self.format) || !(self.format in ['parquet', 'gpx'])"
                          message: a stream cannot carry parquet or gpx
                      properties:
                        uri:
                          description: "A file, a folder or a glob: https://, s3://bucket/key, store://name, pvc://claim/path, configmap://name/key or, outside a cluster, a path."
                          type: string
                          minLength: 1
                          maxLength: 2048
                          x-kubernetes-validations:
                            - rule: self.matches('^(https|s3|store|pvc|configmap)://.')
                              message: on a cluster this starts with https://, s3://, store://, pvc:// or configmap://
                        format:
                          description: Recognised by content if absent.
                          type: string
                          enum:
                            - csv
                            - parquet
                            - jsonl
                            - geojson
                            - gpx
                        columns:
                          description: Which column holds what. Columns with the usual names are found without it.
                          type: object
                          properties:
                            lon:
                              x-kubernetes-int-or-string: true
                              minimum: 1
                              minLength: 1
                              maxLength: 256
                              description: The column, by name or by number from 1, that holds the longitude.
                            lat:
                              x-kubernetes-int-or-string: true
                              minimum: 1
                              minLength: 1
                              maxLength: 256
                              description: The column, by name or by number from 1, that holds the latitude.
                            point:
                              x-kubernetes-int-or-string: true
                              minimum: 1
                              minLength: 1
                              maxLength: 256
                              description: "The column, by name or by number from 1, that holds the whole position: (lon,lat), WKT or hex WKB."
                            id:
                              x-kubernetes-int-or-string: true
                              minimum: 1
                              minLength: 1
                              maxLength: 256
                              description: The column, by name or by number from 1, that holds the id.
                            time:
                              x-kubernetes-int-or-string: true
                              minimum: 1
                              minLength: 1
                              maxLength: 256
                              description: The column, by name or by number from 1, that holds the time.
                            accuracy:
                              x-kubernetes-int-or-string: true
                              minimum: 1
                              minLength: 1
                              maxLength: 256
                              description: The column, by name or by number from 1, that holds the accuracy in metres.
                        dateOrder:
                          description: Whether 01/02/2024 puts the day or the month first.
                          type: string
                          enum:
                            - dmy
                            - mdy
                        encoding:
                          description: The encoding of a text file that is not UTF-8 and has no byte-order mark, such as windows-1254.
                          type: string
                          maxLength: 40
                        separator:
                          description: The character between CSV fields, or "tab". Detected if absent.
                          type: string
                          minLength: 1
                          maxLength: 3
                        decimal:
                          description: The decimal mark of CSV numbers. Either is read if absent.
                          type: string
                          enum:
                            - "."
                            - ","
                        header:
                          description: Whether a CSV file has a row of column names. Detected if absent.
                          type: boolean
                        stream:
                          description: The name of a stream of messages, in place of a uri.
                          type: string
                          maxLength: 63
                          pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                        lateness:
                          description: How far a point may lag the newest time on a stream and still count. 5s if absent.
                          type: string
                          maxLength: 32
                          pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})? ?(ms|s|m|h|d)$
                        idle:
                          description: How long a stream is quiet before its watermark follows the clock. 10s if absent.
                          type: string
                          maxLength: 32
                          pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})? ?(ms|s|m|h|d)$
                        maxAhead:
                          description: How far past its arrival a time may be before it is set aside. 1h if absent.
                          type: string
                          maxLength: 32
                          pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})? ?(ms|s|m|h|d)$
                    k:
                      type: integer
                      minimum: 1
                      maximum: 1000000
                      description: How many neighbours each query point gets, at most.
                    within:
                      description: Leaves out neighbours that are further than this.
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})? ?(m|km|mi|deg)$
                    metric:
                      description: Measures along a sphere of 6,371,008.8 m (if absent), or along the WGS 84 ellipsoid.
                      type: string
                      enum:
                        - sphere
                        - ellipsoid
                serve:
                  description: "Keeps the points (of a stream: each id's latest) in memory and answers range, kNN and count calls."
                  type: object
                  properties:
                    expire:
                      description: On a stream, how long an id is silent before it is dropped. Never if absent.
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})? ?(ms|s|m|h|d)$
                join:
                  description: Pairs the points of two inputs that lie near each other. With no input, the left points are a caller's.
                  type: object
                  required:
                    - with
                    - within
                  x-kubernetes-validations:
                    - rule: "!has(self.metric) || self.metric != 'ellipsoid' || !has(self.within) || !self.within.endsWith('deg')"
                      message: a distance in deg is planar, so it cannot be measured on the ellipsoid
                  properties:
                    with:
                      type: object
                      x-kubernetes-validations:
                        - rule: "(has(self.uri) ? 1 : 0) + (has(self.stream) ? 1 : 0) == 1"
                          message: set exactly one of uri, stream
                        - rule: has(self.stream) || !(has(self.lateness) || has(self.idle) || has(self.maxAhead))
                          message: "lateness, idle and maxAhead are for a stream: a file has no late rows"
                        - rule: "!has(self.stream) || !has(self.format) || !(self.format in ['parquet', 'gpx'])"
                          message: a stream cannot carry parquet or gpx
                      description: The right side of each pair.
                      properties:
                        uri:
                          description: "A file, a folder or a glob: https://, s3://bucket/key, store://name, pvc://claim/path, configmap://name/key or, outside a cluster, a path."
                          type: string
                          minLength: 1
                          maxLength: 2048
                          x-kubernetes-validations:
                            - rule: self.matches('^(https|s3|store|pvc|configmap)://.')
                              message: on a cluster this starts with https://, s3://, store://, pvc:// or configmap://
                        format:
                          description: Recognised by content if absent.
                          type: string
                          enum:
                            - csv
                            - parquet
                            - jsonl
                            - geojson
                            - gpx
                        columns:
                          description: Which column holds what. Columns with the usual names are found without it.
                          type: object
                          properties:
                            lon:
                              x-kubernetes-int-or-string: true
                              minimum: 1
                              minLength: 1
                              maxLength: 256
                              description: The column, by name or by number from 1, that holds the longitude.
                            lat:
                              x-kubernetes-int-or-string: true
                              minimum: 1
                              minLength: 1
                              maxLength: 256
                              description: The column, by name or by number from 1, that holds the latitude.
                            point:
                              x-kubernetes-int-or-string: true
                              minimum: 1
                              minLength: 1
                              maxLength: 256
                              description: "The column, by name or by number from 1, that holds the whole position: (lon,lat), WKT or hex WKB."
                            id:
                              x-kubernetes-int-or-string: true
                              minimum: 1
                              minLength: 1
                              maxLength: 256
                              description: The column, by name or by number from 1, that holds the id.
                            time:
                              x-kubernetes-int-or-string: true
                              minimum: 1
                              minLength: 1
                              maxLength: 256
                              description: The column, by name or by number from 1, that holds the time.
                            accuracy:
                              x-kubernetes-int-or-string: true
                              minimum: 1
                              minLength: 1
                              maxLength: 256
                              description: The column, by name or by number from 1, that holds the accuracy in metres.
                        dateOrder:
                          description: Whether 01/02/2024 puts the day or the month first.
                          type: string
                          enum:
                            - dmy
                            - mdy
                        encoding:
                          description: The encoding of a text file that is not UTF-8 and has no byte-order mark, such as windows-1254.
                          type: string
                          maxLength: 40
                        separator:
                          description: The character between CSV fields, or "tab". Detected if absent.
                          type: string
                          minLength: 1
                          maxLength: 3
                        decimal:
                          description: The decimal mark of CSV numbers. Either is read if absent.
                          type: string
                          enum:
                            - "."
                            - ","
                        header:
                          description: Whether a CSV file has a row of column names. Detected if absent.
                          type: boolean
                        stream:
                          description: The name of a stream of messages, in place of a uri.
                          type: string
                          maxLength: 63
                          pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                        lateness:
                          description: How far a point may lag the newest time on a stream and still count. 5s if absent.
                          type: string
                          maxLength: 32
                          pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})? ?(ms|s|m|h|d)$
                        idle:
                          description: How long a stream is quiet before its watermark follows the clock. 10s if absent.
                          type: string
                          maxLength: 32
                          pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})? ?(ms|s|m|h|d)$
                        maxAhead:
                          description: How far past its arrival a time may be before it is set aside. 1h if absent.
                          type: string
                          maxLength: 32
                          pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})? ?(ms|s|m|h|d)$
                    within:
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})? ?(m|km|mi|deg)$
                      description: How far apart a pair may be, such as 50m.
                    metric:
                      description: Measures along a sphere of 6,371,008.8 m (if absent), or along the WGS 84 ellipsoid.
                      type: string
                      enum:
                        - sphere
                        - ellipsoid
                hotspots:
                  description: Scores the cells of a grid by Getis-Ord Gi*, the hottest first.
                  type: object
                  required:
                    - cell
                  properties:
                    cell:
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})? ?(m|km|mi|deg)$
                      description: The side of a cell, such as 0.01deg or 500m.
                    step:
                      description: The length of a cell in time, such as 1d. If absent, the grid is flat.
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})? ?(ms|s|m|h|d)$
                    bounds:
                      description: West, south, east, north of the grid. If absent, it spans the data.
                      minItems: 4
                      maxItems: 4
                      type: array
                      x-kubernetes-validations:
                        - rule: size(self) != 4 || self[1] <= self[3]
                          message: a box's south must not be above its north
                        - rule: size(self) != 4 || (self[1] >= -90.0 && self[3] <= 90.0)
                          message: a box's latitudes run from -90 to 90
                      items:
                        type: number
                        minimum: -180
                        maximum: 360
                    top:
                      description: Keeps only so many of the hottest cells.
                      type: integer
                      minimum: 1
                clusters:
                  description: Adds its DBSCAN cluster to each input row.
                  type: object
                  required:
                    - eps
                    - minPoints
                  properties:
                    eps:
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})? ?(m|km|mi|deg)$
                      description: How far apart two neighbours may be, such as 200m.
                    minPoints:
                      type: integer
                      minimum: 1
                      description: How many points a core point has within eps, itself included.
                areasOfInterest:
                  description: Finds a town's lively quarters in an OpenStreetMap PBF file, as polygons.
                  type: object
                  properties:
                    bounds:
                      description: "West, south, east, north: only the points of interest there are used."
                      minItems: 4
                      maxItems: 4
                      type: array
                      x-kubernetes-validations:
                        - rule: size(self) != 4 || self[1] <= self[3]
                          message: a box's south must not be above its north
                        - rule: size(self) != 4 || (self[1] >= -90.0 && self[3] <= 90.0)
                          message: a box's latitudes run from -90 to 90
                      items:
                        type: number
                        minimum: -180
                        maximum: 360
                    tags:
                      description: "What makes a point of interest: key=value, or a key alone. Shops, food, culture and care if absent."
                      minItems: 1
                      maxItems: 1000
                      type: array
                      items:
                        type: string
                        maxLength: 256
                        pattern: ^[^=]+(=.+)?$
                    exclude:
                      description: What never is a point of interest. access=private if absent.
                      minItems: 0
                      maxItems: 1000
                      type: array
                      items:
                        type: string
                        maxLength: 256
                        pattern: ^[^=]+(=.+)?$
                    preclusterEps:
                      default: 68m
                      description: How near two points of interest are to be neighbours in the first clustering.
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+) ?(m|km|mi)$
                    preclusterMinPoints:
                      default: 3
                      description: The neighbours that a core point has in it, itself included.
                      type: integer
                      minimum: 1
                    eps:
                      default: 24m
                      description: How near they are to be neighbours in the second clustering.
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+) ?(m|km|mi)$
                    minPoints:
                      description: The neighbours that a core point has in it. By the formula if absent.
                      type: integer
                      minimum: 1
                    minPointsFormula:
                      description: A constant, and the terms per square kilometre of a pre-cluster's hull and per point of interest.
                      minItems: 3
                      maxItems: 3
                      type: array
                      items:
                        type: number
                    hull:
                      default: convex
                      description: The outline drawn round each cluster.
                      type: string
                      enum:
                        - convex
                        - concave
                    concavity:
                      default: 2
                      description: "Of a concave hull: 1 is the tightest, and more is nearer convex."
                      type: number
                      minimum: 1
                    streets:
                      default: true
                      description: Extends each hull along its most central streets.
                      type: boolean
                    streetTags:
                      description: What makes a way a street. highway if absent.
                      minItems: 1
                      maxItems: 1000
                      type: array
                      items:
                        type: string
                        maxLength: 256
                        pattern: ^[^=]+(=.+)?$
                    streetReach:
                      default: 34m
                      description: How far beyond a hull its streets are followed.
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+) ?(m|km|mi)$
                    centralShare:
                      default: 0.1
                      description: The share of junctions that count as central.
                      type: number
                      minimum: 0
                      maximum: 1
                    streetConcavity:
                      default: 3
                      description: The concavity of the outline round a hull and its streets.
                      type: number
                      minimum: 1
                    water:
                      description: What is cut out. water, waterway, natural=water and natural=coastline if absent.
                      minItems: 0
                      maxItems: 1000
                      type: array
                      items:
                        type: string
                        maxLength: 256
                        pattern: ^[^=]+(=.+)?$
                    simplify:
                      default: 3.4m
                      description: How far a simplified outline may stray.
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+) ?(m|km|mi)$
                    minArea:
                      default: 100
                      description: A piece of fewer square metres is dropped.
                      type: number
                      minimum: 0
                    minWidth:
                      default: 3.4m
                      description: A piece that is narrower on average is dropped.
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+) ?(m|km|mi)$
                    steps:
                      default: false
                      description: Also writes what each step made, named by the property step.
                      type: boolean
                window:
                  description: Answers once for each window of event time.
                  type: object
                  required:
                    - size
                  x-kubernetes-validations:
                    - rule: "!has(self.slide) || [double(self.size.find('^[0-9.]+([eE][-+]?[0-9]+)?')) * (self.size.endsWith('ms') ? 1.0 : self.size.endsWith('s') ? 1e3 : self.size.endsWith('m') ? 6e4 : self.size.endsWith('h') ? 36e5 : 864e5) + 0.5].all(whole, [double(self.slide.find('^[0-9.]+([eE][-+]?[0-9]+)?')) * (self.slide.endsWith('ms') ? 1.0 : self.slide.endsWith('s') ? 1e3 : self.slide.endsWith('m') ? 6e4 : self.slide.endsWith('h') ? 36e5 : 864e5) + 0.5].all(step, !(whole < 316224000001.0 && step < 316224000001.0 && whole >= 1.0 && step >= 1.0) || int(step) <= int(whole)))"
                      message: slide must not be longer than size
                    - rule: "!has(self.slide) || [double(self.size.find('^[0-9.]+([eE][-+]?[0-9]+)?')) * (self.size.endsWith('ms') ? 1.0 : self.size.endsWith('s') ? 1e3 : self.size.endsWith('m') ? 6e4 : self.size.endsWith('h') ? 36e5 : 864e5) + 0.5].all(whole, [double(self.slide.find('^[0-9.]+([eE][-+]?[0-9]+)?')) * (self.slide.endsWith('ms') ? 1.0 : self.slide.endsWith('s') ? 1e3 : self.slide.endsWith('m') ? 6e4 : self.slide.endsWith('h') ? 36e5 : 864e5) + 0.5].all(step, !(whole < 316224000001.0 && step < 316224000001.0 && whole >= 1.0 && step >= 1.0) || [0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31,32,33,34,35,36,37,38,39,40,41,42,43,44,45,46,47,48,49,50,51,52,53,54,55,56,57,58,59].exists(i, [0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31,32,33,34,35,36,37,38,39,40,41,42,43,44,45,46,47,48,49,50,51,52,53,54,55,56,57,58,59].exists(j, (i * 60 + j + 1) * int(step) % int(whole) == 0))))"
                      message: size may be at most 3600 panes, where a pane is the longest time that divides both size and slide
                  properties:
                    size:
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})? ?(ms|s|m|h|d)$
                      x-kubernetes-validations:
                        - rule: "[double(self.find('^[0-9.]+([eE][-+]?[0-9]+)?')) * (self.endsWith('ms') ? 1.0 : self.endsWith('s') ? 1e3 : self.endsWith('m') ? 6e4 : self.endsWith('h') ? 36e5 : 864e5) + 0.5].all(length, length >= 1.0 && length < 316224000001.0)"
                          message: a window and its slide run from 1ms to 3660d
                      description: How long each window is, such as 10s. Windows are aligned to the epoch.
                    slide:
                      description: How far apart windows start. If absent, each starts as the last ends.
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})? ?(ms|s|m|h|d)$
                      x-kubernetes-validations:
                        - rule: "[double(self.find('^[0-9.]+([eE][-+]?[0-9]+)?')) * (self.endsWith('ms') ? 1.0 : self.endsWith('s') ? 1e3 : self.endsWith('m') ? 6e4 : self.endsWith('h') ? 36e5 : 864e5) + 0.5].all(length, length >= 1.0 && length < 316224000001.0)"
                          message: a window and its slide run from 1ms to 3660d
                partitioning:
                  description: How the work is divided.
                  type: object
                  properties:
                    scheme:
                      default: geohash
                      description: How space is divided. It never changes the answer.
                      type: string
                      enum:
                        - geohash
                        - grid
                        - kdb
                        - str
                        - voronoi
                    partitions:
                      description: How many parts the work is divided into. It never changes the answer.
                      type: integer
                      minimum: 1
                      maximum: 1024
                output:
                  description: Where the answer goes.
                  type: object
                  properties:
                    uri:
                      description: "Where the answer goes: s3://bucket/key, store://name, pvc://claim/path or, outside a cluster, a path. If absent: standard output, or on a cluster the object store."
                      type: string
                      minLength: 1
                      maxLength: 2048
                      x-kubernetes-validations:
                        - rule: self.matches('^(s3|store|pvc)://.')
                          message: on a cluster this starts with s3://, store:// or pvc://
                    format:
                      description: Follows the uri's extension if absent, and is otherwise csv.
                      type: string
                      enum:
                        - csv
                        - jsonl
                        - geojson
                        - parquet
                    excel:
                      description: Adds a byte-order mark to CSV, and guards cells that a spreadsheet would run as formulas.
                      type: boolean
                    retention:
                      description: How long a stream's results and dead letters are kept. 24h if absent.
                      type: string
                      maxLength: 32
                      pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})? ?(ms|s|m|h|d)$
                strict:
                  default: false
                  description: Fails at the first bad row, where it would otherwise be counted and named.
                  type: boolean
                suspend:
                  default: false
                  description: Holds the query back until this is false again.
                  type: boolean
                replicas:
                  default: 1
                  description: How many pods serve it, for each partition.
                  type: integer
                  minimum: 0
                  maximum: 1000
                placement:
                  description: Where the pods run, and their size.
                  type: object
                  properties:
                    nodePool:
                      description: The value of the nodes' trixel.dev/pool label and taint. Overrides the chart's pools; empty means any node.
                      type: string
                      maxLength: 63
                      pattern: ^([A-Za-z0-9]([-_.A-Za-z0-9]*[A-Za-z0-9])?)?$
                    resources:
                      description: Each pod's CPU and memory.
                      type: object
                      properties:
                        requests:
                          description: What each pod is promised.
                          type: object
                          properties:
                            cpu:
                              x-kubernetes-int-or-string: true
                              minimum: 0
                              maxLength: 32
                              pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([mkMGTPE]|[KMGTPE]i)?$
                              description: Cores, as a Kubernetes quantity.
                            memory:
                              x-kubernetes-int-or-string: true
                              minimum: 0
                              maxLength: 32
                              pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([mkMGTPE]|[KMGTPE]i)?$
                              description: Memory, as a Kubernetes quantity.
                        limits:
                          description: What each pod may use at most.
                          type: object
                          properties:
                            cpu:
                              x-kubernetes-int-or-string: true
                              minimum: 0
                              maxLength: 32
                              pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([mkMGTPE]|[KMGTPE]i)?$
                              description: Cores, as a Kubernetes quantity.
                            memory:
                              x-kubernetes-int-or-string: true
                              minimum: 0
                              maxLength: 32
                              pattern: ^([0-9]+\.?[0-9]*|\.[0-9]+)([mkMGTPE]|[KMGTPE]i)?$
                              description: Memory, as a Kubernetes quantity.
                    tolerations:
                      description: Further taints that the pods tolerate.
                      maxItems: 32
                      type: array
                      items:
                        type: object
                        properties:
                          key:
                            description: The key of the taint.
                            type: string
                            maxLength: 317
                          operator:
                            description: Whether the value must be equal.
                            type: string
                            enum:
                              - Exists
                              - Equal
                          value:
                            description: The value of the taint.
                            type: string
                            maxLength: 63
                          effect:
                            description: The effect to tolerate; all if absent.
                            type: string
                            enum:
                              - NoSchedule
                              - PreferNoSchedule
                              - NoExecute
                          tolerationSeconds:
                            description: How long a NoExecute taint is tolerated.
                            type: integer
                            minimum: 0
                    autoscaling:
                      description: Sets replicas by the load, for a RegionIndex or for classify on a stream.
                      type: object
                      required:
                        - maxReplicas
                      x-kubernetes-validations:
                        - rule: "(has(self.cpu) ? 1 : 0) + (has(self.lag) ? 1 : 0) <= 1"
                          message: set at most one of cpu, lag
                        - rule: self.minReplicas <= self.maxReplicas
                          message: minReplicas must not be more than maxReplicas
                        - rule: self.minReplicas > 0 || has(self.lag)
                          message: "minReplicas may be 0 only with lag: no pod, no CPU to measure"
                      properties:
                        minReplicas:
                          default: 1
                          description: The fewest pods. Only with lag may it be 0.
                          type: integer
                          minimum: 0
                          maximum: 1000
                        maxReplicas:
                          type: integer
                          minimum: 1
                          maximum: 1000
                          description: The most pods.
                        cpu:
                          description: The CPU use to aim at, in percent of a pod's request. 70 if lag is absent too.
                          type: integer
                          minimum: 1
                          maximum: 10000
                        lag:
                          description: "For classify on a stream: the waiting messages to allow for each pod. It needs KEDA."
                          type: integer
                          minimum: 1
            status:
              description: What the operator reports.
              default: {}
              type: object
              properties:
                observedGeneration:
                  default: -1
                  description: The generation that the operator has last seen.
                  type: integer
                conditions:
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
                  description: How far the resource has come, and what holds it up.
                  type: array
                  items:
                    type: object
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
                    properties:
                      type:
                        type: string
                        description: Ready, Reconciling or Stalled; for a bounded query also Complete or Failed.
                      status:
                        type: string
                        enum:
                          - "True"
                          - "False"
                          - Unknown
                        description: Whether the condition holds.
                      reason:
                        type: string
                        description: Why, in one word.
                      message:
                        type: string
                        description: Why, in full.
                      observedGeneration:
                        description: The generation that the condition speaks of.
                        type: integer
                      lastTransitionTime:
                        type: string
                        format: date-time
                        description: When the status last changed.
                endpoint:
                  description: The address at which the gateway answers for it.
                  type: string
                replicas:
                  description: How many pods there are, for each partition.
                  type: integer
                readyReplicas:
                  description: How many of those pods answer.
                  type: integer
                selector:
                  description: The label selector of its pods.
                  type: string
                partitions:
                  description: The partitions that its pods keep in memory.
                  type: object
                  properties:
                    building:
                      description: Names the run that is making new ones.
                      type: string
                    built:
                      description: Those that were made last.
                      type: object
                      required:
                        - build
                        - run
                        - version
                        - count
                      properties:
                        build:
                          type: string
                          description: A fingerprint of the source and settings that they were made from.
                        run:
                          type: string
                          description: Names the run that stored them.
                        version:
                          type: string
                          description: Their checksum. Answers about points have it as their digest.
                        count:
                          type: integer
                          description: How many partitions there are.
                    serving:
                      description: Those that answer.
                      type: object
                      required:
                        - build
                        - run
                        - version
                        - count
                      properties:
                        build:
                          type: string
                          description: A fingerprint of the source and settings that they were made from.
                        run:
                          type: string
                          description: Names the run that stored them.
                        version:
                          type: string
                          description: Their checksum. Answers about points have it as their digest.
                        count:
                          type: integer
                          description: How many partitions there are.
                warnings:
                  description: What was repaired, passed over or looks wrong.
                  type: array
                  items:
                    type: string
                operation:
                  description: The query's operation.
                  type: string
                digest:
                  description: The version of the regions that the query uses.
                  type: string
                run:
                  description: Names this run of a bounded query. An edit starts another.
                  type: string
                fingerprint:
                  description: A fingerprint of the spec that the run began with.
                  type: string
                progress:
                  description: The steps finished, out of those known so far.
                  type: string
                steps:
                  description: The run's steps, one Job each, in order.
                  type: array
                  items:
                    type: object
                    required:
                      - name
                      - pods
                      - done
                    properties:
                      name:
                        type: string
                        description: The step's name, which is part of its Job's name.
                      pods:
                        type: integer
                        description: How many pods share the step.
                      done:
                        type: integer
                        description: How many of them have finished.
                startTime:
                  description: When the run began.
                  type: string
                completionTime:
                  description: When the run ended.
                  type: string
                output:
                  description: The uri of the answer.
                  type: string
                ownedOutput:
                  description: Where the answer goes if the spec does not say. It is deleted with the query, or by an edit.
                  type: string
                summary:
                  description: The line that trixel run would end with, or the cause of the failure.
                  type: string
                reports:
                  description: The lines that trixel run would print before its summary.
                  type: array
                  items:
                    type: string
                watermark:
                  description: How far event time has come on a stream; of two streams, the lower.
                  type: string
                lag:
                  description: How many input messages of a stream are not yet dealt with.
                  type: integer
                late:
                  description: How many points of a stream came too late to count.
                  type: integer
                rejected:
                  description: How many points and unreadable messages a query with state has set aside, late ones included.
                  type: integer
                objects:
                  description: How many objects a geofence or serve on a stream tracks.
                  type: integer
