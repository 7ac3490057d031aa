apiVersion: trixel.dev/v1alpha1
kind: RegionIndex
metadata: { name: counties }
spec:
  source: { uri: ../../demo/counties.json, layer: counties }
---
apiVersion: trixel.dev/v1alpha1
kind: SpatialQuery
metadata: { name: van-events }
spec:
  input: { stream: vans }
  geofence: { regions: counties, hold: 30s, dwell: 30m }
---
apiVersion: trixel.dev/v1alpha1
kind: SpatialQuery
metadata: { name: vans-now }
spec:
  input: { stream: vans }
  serve: { expire: 1h }
