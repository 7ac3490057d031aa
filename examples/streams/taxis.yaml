# Two queries on one stream, for trixel serve -f or kubectl apply -f. docs/streams.md walks through them.
apiVersion: trixel.dev/v1alpha1
kind: RegionIndex
metadata:
  name: banks
spec:
  source:
    inline: |
      {"type": "FeatureCollection", "features": [
        {"type": "Feature", "id": "right-bank", "properties": {}, "geometry": {"type": "Polygon",
          "coordinates": [[[2.25, 48.856], [2.42, 48.856], [2.42, 48.90], [2.25, 48.90], [2.25, 48.856]]]}},
        {"type": "Feature", "id": "left-bank", "properties": {}, "geometry": {"type": "Polygon",
          "coordinates": [[[2.25, 48.81], [2.42, 48.81], [2.42, 48.856], [2.25, 48.856], [2.25, 48.81]]]}}
      ]}
---
apiVersion: trixel.dev/v1alpha1
kind: SpatialQuery
metadata:
  name: taxi-banks
spec:
  input: { stream: taxis }
  classify: { regions: banks }
---
apiVersion: trixel.dev/v1alpha1
kind: SpatialQuery
metadata:
  name: nearest-taxis
spec:
  input: { stream: taxis, lateness: 5s }
  knn: { near: { lon: 2.3499, lat: 48.853 }, k: 2, within: 1km }
  window: { size: 10s, slide: 5s }
  partitioning: { partitions: 2 }
