# Two made-up districts of Paris. Edit the ConfigMap, and the new regions roll out with no failed call.
apiVersion: v1
kind: ConfigMap
metadata:
  name: districts
data:
  districts.geojson: |
    {"type": "FeatureCollection", "features": [
      {"type": "Feature", "properties": {"name": "north"}, "geometry": {"type": "Polygon",
        "coordinates": [[[2.25, 48.86], [2.42, 48.86], [2.42, 48.90], [2.25, 48.90], [2.25, 48.86]]]}},
      {"type": "Feature", "properties": {"name": "south"}, "geometry": {"type": "Polygon",
        "coordinates": [[[2.25, 48.81], [2.42, 48.81], [2.42, 48.86], [2.25, 48.86], [2.25, 48.81]]]}}
    ]}
---
apiVersion: trixel.dev/v1alpha1
kind: RegionIndex
metadata:
  name: districts
spec:
  source:
    uri: configmap://districts/districts.geojson
    id: name
  replicas: 2
