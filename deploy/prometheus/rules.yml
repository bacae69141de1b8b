groups:
  - name: nrtx
    rules:
      - alert: NrtxDown
        expr: up{job="nrtx"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: nrtx does not answer; see journalctl -u nrtx.
      - alert: NrtxOffAir
        expr: rate(nrtx_subframes_total[2m]) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No subframe goes out; nrtx may be waiting for a reference or a peer.
      - alert: NrtxDroppingSubframes
        expr: rate(nrtx_dropped_subframes_total[5m]) > 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: More than one subframe in a thousand is dropped; the log names the likely causes.
      - alert: NrtxLinkLosingPackets
        expr: increase(nrtx_sequence_errors_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: Packets are lost on the way to the radio; check the cable, and run nrtx doctor.
      - alert: NrtxReferenceUnlocked
        expr: nrtx_reference_unlocked == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The reference is not locked, so frequency and time drift.
      - alert: NrtxReferenceWasLost
        expr: increase(nrtx_reference_losses_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: The reference was lost; restart nrtx to align its frames again.
      - alert: NrtxClipping
        expr: rate(nrtx_clipped_samples_total[5m]) > 100
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Samples are clipped; lower the level of the scenario.
      - alert: NrtxReloadFailed
        expr: increase(nrtx_reload_failures_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: A reload was refused, and the old scenario is still on air.
