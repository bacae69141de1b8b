# An NR-U uplink with timing advance, and CP extension before a dynamic and a configured grant.
link: uplink
frequency: 5180.01 MHz
band: n46
carriers:
  - {scs: 30 kHz, bandwidth: 20 MHz}
timing_advance: {n_ta: 4096, n_ta_offset: 25600}    # in Tc
transmissions:
  - type: qam
    name: dynamic grant
    modulation: 16qam
    slot: [3, 13]
    symbol: 2
    cp_extension: {mode: dynamic, index: 2}         # leaves a gap of 16 µs after the downlink
  - type: qam
    name: configured grant
    slot: [8, 18]                                   # this extension reaches into the subframe before
    cp_extension: {mode: configured_grant, index: 1}
