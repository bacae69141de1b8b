# An NR-U UE: interlaced PUSCH and PUCCH, and SRS, each with its CP extension.
link: uplink
frequency: 5180.01 MHz
band: n46
carriers:
  - {scs: 30 kHz, bandwidth: 20 MHz}
timing_advance: {n_ta: 4096, n_ta_offset: 25600}    # in Tc
transmissions:
  - type: pusch
    name: dynamic grant
    slot: 3
    multi_pusch: 4                                  # slots 3 to 6; only the first is extended
    interlace: [0, 1, 2]
    mcs: 16
    uci: {harq_ack: "1101"}
    cp_extension: {mode: dynamic, index: 2}         # leaves a gap of 16 µs after the downlink
  - type: pucch
    name: acknowledgement
    slot: 9
    format: 1
    symbol: 2
    interlace: 4
    harq_ack: "10"
    cp_extension: {index: 1}                        # a PUCCH or an SRS has only the dynamic mode
  - type: pusch
    name: configured grant
    slot: 12
    repetitions: 4                                  # redundancy versions 0, 2, 3 and 1
    interlace: 3
    transform_precoder: true
    mcs: 6
    cp_extension: {mode: configured_grant, index: 1}
  - type: srs
    name: sounding
    slot: 19
    symbol: 13
    resource_type: aperiodic
    cp_extension: {index: 3}                        # leaves a gap of 25 µs
