# yaml-language-server: $schema=../../schemas/margo.json
apiVersion: margo.org/v1-alpha1
kind: ApplicationDescription
metadata:
  id: tern-gauge
  name: Tern Gauge
  version: 1.0.0
  catalog:
    organization:
      - name: Tern Linux
    application:
      descriptionFile: ./resources/description.md
deploymentProfiles:
  - type: helm.v3
    id: cluster
    components:
      - name: store
        properties: { repository: "oci://registry.example.com/charts/store", revision: 2.1.0 }
      - name: gauge
        properties: { repository: "oci://registry.example.com/charts/gauge", revision: 1.0.0, timeout: 8m30s }
  - type: compose
    id: device
    components:
      - name: gauge-stack
        properties: { packageLocation: "https://example.com/gauge-1.0.0.tar.gz" }
parameters:
  site:
    targets:
      - { pointer: plant.site, components: [store, gauge] }
      - { pointer: ENV.SITE, components: [gauge-stack] }
  interval:
    value: 30
    targets:
      - { pointer: "sensors[0].seconds", components: [gauge] }
      - { pointer: ENV.INTERVAL, components: [gauge-stack] }
configuration:
  sections:
    - name: General
      settings:
        - { parameter: site, name: Site, schema: code, immutable: true }
        - { parameter: interval, name: Seconds between readings, schema: seconds }
  schema:
    - { name: code, dataType: string, regexMatch: "^[a-z0-9-]+$" }
    - { name: seconds, dataType: integer, minValue: 5, maxValue: 3600 }
