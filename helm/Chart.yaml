apiVersion: v2
name: lanecast
description: Streaming forecasts of transfer passenger flow and checkpoint lanes for hub airports
type: application
version: 0.1.0
appVersion: "0.1.0"
kubeVersion: ">=1.27.0-0"
