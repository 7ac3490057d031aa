# Prometheus rules for one release. The chart fills in NAMESPACE. docs/observability.md says what to do about each.
groups:
  - name: trixel
    rules:
      - alert: TrixelGatewayDown
        expr: absent(up{namespace="NAMESPACE", component="gateway"} == 1)
        for: 2m
        labels: { severity: critical, namespace: "NAMESPACE" }
        annotations:
          summary: No pod of the gateway answers Prometheus.

      - alert: TrixelOperatorDown
        expr: absent(trixel_resources{namespace="NAMESPACE"})
        for: 10m
        labels: { severity: warning, namespace: "NAMESPACE" }
        annotations:
          summary: No operator leads, so no change is applied.

      - alert: TrixelResourceInTrouble
        expr: |
          max by (namespace, kind, reason) (trixel_resources{namespace="NAMESPACE",
            reason!~"Serving|Streaming|Complete|Scaling|Building|RollingOut|Running|Stopping|Suspended|ScaledToZero|WaitingForIndex"
          }) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: A {{ $labels.kind }} has the reason {{ $labels.reason }}.

      - alert: TrixelReconcilesFailing
        expr: sum by (namespace, kind) (rate(trixel_reconcile_seconds_count{namespace="NAMESPACE", outcome="error"}[5m])) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: The operator keeps failing on a {{ $labels.kind }}.

      - alert: TrixelCallsFailing
        expr: |
          sum by (namespace, method) (rate(trixel_rpc_seconds_count{namespace="NAMESPACE", component="gateway",
            code=~"UNAVAILABLE|INTERNAL|UNKNOWN|DEADLINE_EXCEEDED"}[5m]))
          / sum by (namespace, method) (rate(trixel_rpc_seconds_count{namespace="NAMESPACE", component="gateway"}[5m])) > 0.01
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: Over 1% of the calls to {{ $labels.method }} fail.

      - alert: TrixelOverloaded
        expr: |
          sum by (namespace, component) (rate(trixel_rpc_seconds_count{namespace="NAMESPACE", code="RESOURCE_EXHAUSTED"}[5m])) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: The {{ $labels.component }} keeps refusing calls that are past a limit.

      - alert: TrixelCallsDenied
        expr: sum by (namespace) (rate(trixel_rpc_denied_total{namespace="NAMESPACE"}[5m])) > 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Over one call a second is refused for its token.

      - alert: TrixelClassifySlow
        expr: |
          histogram_quantile(0.99,
            sum by (namespace, resource, le) (rate(trixel_classify_seconds_bucket{namespace="NAMESPACE"}[5m]))) > 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: One request in a hundred to {{ $labels.resource }} takes over a second.

      - alert: TrixelPointsRejected
        expr: |
          sum by (namespace, resource) (rate(trixel_rejects_total{namespace="NAMESPACE"}[5m]))
          / sum by (namespace, resource) (rate(trixel_points_total{namespace="NAMESPACE"}[5m])) > 0.05
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Over 5% of the points of {{ $labels.resource }} are bad or late.

      - alert: TrixelStreamBehind
        expr: |
          max by (namespace, resource) (trixel_stream_lag{namespace="NAMESPACE"}) > 1000
          and max by (namespace, resource) (deriv(trixel_stream_lag{namespace="NAMESPACE"}[10m])) >= 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: The query {{ $labels.resource }} is over 1,000 messages behind, and is not catching up.

      - alert: TrixelWatermarkStuck
        expr: |
          max by (namespace, resource, stream) (changes(trixel_stream_watermark{namespace="NAMESPACE"}[10m])) == 0
          and on (namespace, resource) max by (namespace, resource) (trixel_stream_lag{namespace="NAMESPACE"}) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Event time stands still on {{ $labels.stream }}, so {{ $labels.resource }} closes no window.
