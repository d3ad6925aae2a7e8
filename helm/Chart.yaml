apiVersion: v2
name: lanecast
description: Streaming forecasts of passenger flow, missed connections and lanes at airport checkpoints
type: application
version: 0.1.0
appVersion: "0.1.0"
kubeVersion: ">=1.27.0-0"
