link: uplink
frequency: 5180.01 MHz
band: n46
carriers:
  - {scs: 30 kHz, bandwidth: 20 MHz}
timing_advance: {n_ta: 4096, n_ta_offset: 25600}
transmissions:
  - type: pusch
    name: dynamic grant
    slot: 3
    multi_pusch: 4
    interlace: [0, 1, 2]
    mcs: 16
    uci: {harq_ack: "1101"}
    cp_extension: {mode: dynamic, index: 2}
  - type: pucch
    name: acknowledgement
    slot: 9
    format: 1
    symbol: 2
    interlace: 4
    harq_ack: "10"
    cp_extension: {index: 1}
  - type: pusch
    name: configured grant
    slot: 12
    repetitions: 4
    interlace: 3
    transform_precoder: true
    mcs: 6
    cp_extension: {mode: configured_grant, index: 1}
  - type: srs
    name: sounding
    slot: 19
    symbol: 13
    resource_type: aperiodic
    cp_extension: {index: 3}
