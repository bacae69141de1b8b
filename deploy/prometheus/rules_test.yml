# Run with `promtool test rules rules_test.yml`. Each alert is first quiet, and then fires.
rule_files: [rules.yml]
evaluation_interval: 1m
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="nrtx"}', values: 1 1 1 1 1 0x10}
    alert_rule_test:
      - {alertname: NrtxDown, eval_time: 5m}
      - alertname: NrtxDown
        eval_time: 7m
        exp_alerts:
          - exp_labels: {job: nrtx, severity: critical}
            exp_annotations:
              summary: nrtx does not answer; see journalctl -u nrtx.
  - interval: 1m
    input_series:
      - {series: 'nrtx_subframes_total{job="nrtx"}', values: 0+60000x5 300000x10}
    alert_rule_test:
      - {alertname: NrtxOffAir, eval_time: 6m}
      - alertname: NrtxOffAir
        eval_time: 9m
        exp_alerts:
          - exp_labels: {job: nrtx, severity: critical}
            exp_annotations:
              summary: No subframe goes out; nrtx may be waiting for a reference or a peer.
  - interval: 1m
    input_series:
      - {series: 'nrtx_dropped_subframes_total{job="nrtx"}', values: 0+30x10 420+120x15}
    alert_rule_test:
      - {alertname: NrtxDroppingSubframes, eval_time: 10m}
      - alertname: NrtxDroppingSubframes
        eval_time: 22m
        exp_alerts:
          - exp_labels: {job: nrtx, severity: warning}
            exp_annotations:
              summary: More than one subframe in a thousand is dropped; the log names the likely causes.
  - interval: 1m
    input_series:
      - {series: 'nrtx_sequence_errors_total{job="nrtx"}', values: 0x5 1x10}
    alert_rule_test:
      - {alertname: NrtxLinkLosingPackets, eval_time: 5m}
      - alertname: NrtxLinkLosingPackets
        eval_time: 7m
        exp_alerts:
          - exp_labels: {job: nrtx, severity: warning}
            exp_annotations:
              summary: Packets are lost on the way to the radio; check the cable, and run nrtx doctor.
  - interval: 1m
    input_series:
      - {series: 'nrtx_reference_unlocked{job="nrtx"}', values: 0x4 1x10}
    alert_rule_test:
      - {alertname: NrtxReferenceUnlocked, eval_time: 5m}
      - alertname: NrtxReferenceUnlocked
        eval_time: 7m
        exp_alerts:
          - exp_labels: {job: nrtx, severity: critical}
            exp_annotations:
              summary: The reference is not locked, so frequency and time drift.
  - interval: 1m
    input_series:
      - {series: 'nrtx_reference_losses_total{job="nrtx"}', values: 0x5 1x10}
    alert_rule_test:
      - {alertname: NrtxReferenceWasLost, eval_time: 5m}
      - alertname: NrtxReferenceWasLost
        eval_time: 7m
        exp_alerts:
          - exp_labels: {job: nrtx, severity: warning}
            exp_annotations:
              summary: The reference was lost; restart nrtx to align its frames again.
  - interval: 1m
    input_series:
      - {series: 'nrtx_clipped_samples_total{job="nrtx"}', values: 0+600x10 66000+60000x15}
    alert_rule_test:
      - {alertname: NrtxClipping, eval_time: 10m}
      - alertname: NrtxClipping
        eval_time: 18m
        exp_alerts:
          - exp_labels: {job: nrtx, severity: warning}
            exp_annotations:
              summary: Samples are clipped; lower the level of the scenario.
  - interval: 1m
    input_series:
      - {series: 'nrtx_reload_failures_total{job="nrtx"}', values: 0x5 1x10}
    alert_rule_test:
      - {alertname: NrtxReloadFailed, eval_time: 5m}
      - alertname: NrtxReloadFailed
        eval_time: 7m
        exp_alerts:
          - exp_labels: {job: nrtx, severity: warning}
            exp_annotations:
              summary: A reload was refused, and the old scenario is still on air.
